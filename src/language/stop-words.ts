const ENGLISH = `
  a an the this that these those some any each every either neither both all other another such same own
  i me my mine myself we us our ours ourselves you your yours yourself yourselves he him his himself she her hers
  herself it its itself they them their theirs themselves anyone anything someone something
  what which who whom whose when where why how whether
  am is are was were be been being have has had having do does did doing done
  can cannot could may might must shall should will would
  about above after against among at before below between by down during for from in into of off on onto out over
  per through to under until up upon via with within without
  and as because but if nor or since so than then though although thus while
  again also already even ever here just more most much many no not now once only please quite rather still there
  too very yet
  s t d ll m re ve don doesn didn isn aren wasn weren hasn haven couldn shouldn wouldn`;

// Only words that mean nothing in English, since a base does not say what language it is in. Accents are folded.
const OTHER_LANGUAGES = `
  der das dem des ein eine einen einem einer und oder ist sind ich wir sie es wie wer wo wann warum welche welcher
  kann von zu zum zur fur im auf
  le les un une du de et ou est sont je il elle nous vous que qui quoi quel quelle quels quelles combien dans sur
  avec au aux ce cette qu la
  el las una y cual cuales cuanto cuantos cuando donde como quien en por para del
  che di da uma em qual quanto het een wat hoe
  и в во на с по что как это где когда какои какая сколько ли
  的 了 是 在 和 吗 呢 我 你 有 什么 怎么 如何 多少 为什么 哪里 请问 谁 哪 哪个 哪些 哪一 哪种 何时 几 什么时候
  の は が を に で と か です ます`;

/** Words that carry grammar, not subject. They are indexed, but left out of a query that has others. */
export const STOP_WORDS: ReadonlySet<string> = new Set(`${ENGLISH} ${OTHER_LANGUAGES}`.trim().split(/\s+/));
