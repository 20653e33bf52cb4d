import { analyse } from "chardet";

const WESTERN = "windows-1252";

/** The letters beyond ASCII that each language writes, under the code page that Windows saves it in. */
const ALPHABETS: Record<string, string> = {
  [WESTERN]: "àâæçéèêëîïôœùûüÿ äöüßé áéíñóúüªº àáâãçéêíóôõúªº àèéìòóù åäöé æøåé áðéíóúýþæö àçèéíïòóúü",
  "windows-1250": "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű ăâîşţ čćđšž",
  "windows-1254": "âçğıîöşûüİ",
  "windows-1257": "ąčęėįšųūž āčēģīķļņšūž äöõüšž",
};

/** Code pages whose words are wholly beyond ASCII, each with its script and its language's commonest letters. */
const SCRIPTS: Record<string, [RegExp, string]> = {
  "windows-1251": [/\p{scx=Cyrillic}/u, "оеаинтсрвлкмді"],
  "koi8-r": [/\p{scx=Cyrillic}/u, "оеаинтсрвлкмд"],
  "windows-1253": [/\p{scx=Greek}/u, "αοιετνσηρπκυςάί"],
  "windows-1255": [/\p{scx=Hebrew}/u, "יוהלארתבמשנם"],
  "windows-1256": [/\p{scx=Arabic}/u, "اليمونرتبةعدق"],
};

const EAST_ASIAN = ["gbk", "big5", "shift_jis", "euc-jp", "euc-kr"];

/** The detector's names that are not a decoder's. */
const DETECTED_AS: Record<string, string> = {
  GB18030: "gbk",
  "ISO-8859-1": WESTERN,
  "ISO-8859-2": "windows-1250",
  "ISO-8859-7": "windows-1253",
  "ISO-8859-8": "windows-1255",
  "ISO-8859-9": "windows-1254",
};

/** Fewer letters than this are no evidence for any page but the commonest. */
const FEWEST_LETTERS = 20;
const BEYOND_ASCII = /[^\0-\x7f]/gu;
/** Signs that no word has in it or right after it, and a capital or a final letter in the middle of one. */
const BROKEN_WORD =
  /\p{L}[\x80-\x9f‚„ƒˆ‹˜¤¦¨¬¯¸¿¡¢ˇ˘˛˝˙]|\p{L}[£¥§©±¶¹³¼½¾÷†‡‰]\p{L}|\p{Ll}[\p{Lu}--[A-Z]]|[ךםןףץ]\p{L}|[À-ÿ•][±¶]|[¡¢][¡-¿]|ƒ/v;
/** In a Latin script, letters beyond ASCII stand among plain ones. These do not. */
const FOREIGN_RUN = /[^\0-\x7f]{5,}|(?<![A-Za-z\x80-\uffff])[°-º¼-ÿ][¡-ÿ]+(?![A-Za-z\x80-\uffff])/g;

type Readings = Map<string, string>;

/**
 * The code page of bytes that are not UTF-8. A detector always names one, and for a short file often the wrong one,
 * so a page is only taken when its reading is some language's text and no other page's is.
 */
export function guessEncoding(sample: Uint8Array): { encoding: string } | { problem: string } {
  const asUtf8 = new TextDecoder().decode(sample);
  if (covered(asUtf8, /[^\0-\x7f\ufffd]/gu) > covered(asUtf8, /\ufffd/g)) {
    const around = /.{0,20}\ufffd.{0,20}/u.exec(asUtf8)?.[0];
    return { problem: `The file is mostly UTF-8, but has bytes of another encoding, as in "${around}".` };
  }
  const readings = readingsOf(sample, [...Object.keys(ALPHABETS), ...EAST_ASIAN, ...Object.keys(SCRIPTS), "macintosh"]);
  const detected = new Map(
    analyse(sample)
      .toReversed()
      .map(({ name, confidence }) => [DETECTED_AS[name] ?? name.toLowerCase(), confidence]),
  );
  const confidence = (page: string): number => detected.get(page === "macintosh" ? WESTERN : page) ?? 0;
  const western = readings.get(WESTERN) ?? "";
  const isLatin = covered(western, FOREIGN_RUN) < covered(western, BEYOND_ASCII) / 3;

  const fitting = [...(isLatin ? latinPages(readings) : []), ...otherPages(readings, confidence)];
  const [first, ...others] = fitting.sort((a, b) => confidence(b) - confidence(a));
  const text = readings.get(first ?? "") ?? "";
  const rivals = others.filter((other) => readings.get(other) !== text);
  const isAttested = covered(text, BEYOND_ASCII) >= FEWEST_LETTERS || (text === western && !/[ðþýã]/i.test(text));
  const beats = (rival: string): boolean => isAttested && confidence(first ?? "") >= 1.5 * confidence(rival) + 10;
  if (first && (isAttested || first !== "macintosh") && rivals.every(beats)) {
    // Where pages read the sample alike, the commonest is likeliest to read the rest of the file too.
    return { encoding: text === western ? WESTERN : first };
  }

  const likely = first ? [first, ...rivals] : [...readings.keys()].filter((page) => page in ALPHABETS === isLatin);
  const previews = likely.slice(0, 4).map((page) => {
    return `${page} ("${/\S{0,12}[^\0-\x7f].{0,15}/u.exec(readings.get(page) ?? "")?.[0]}")`;
  });
  return { problem: `The file is not UTF-8, and its encoding is unclear. It may be ${previews.join(", ")}.` };
}

/** The pages that read the sample as one language of the Latin script. */
function latinPages(readings: Readings): string[] {
  const fitOf = (page: string): number => {
    const text = readings.get(page);
    if (text === undefined || BROKEN_WORD.test(text)) return 0;
    const letters = text.match(/[\p{L}--[A-Za-zµ]]/gv) ?? [];
    const alphabets = (ALPHABETS[page] ?? ALPHABETS[WESTERN] ?? "").split(" ");
    return Math.max(...alphabets.map((alphabet) => shareIn(letters, alphabet)));
  };
  const fits = new Map(Object.keys(ALPHABETS).map((page) => [page, fitOf(page)]));
  const best = Math.max(0.95, ...fits.values());
  const pages = [...fits.keys()].filter((page) => fits.get(page) === best);
  // The old Mac page turns the curly quotes of the Western one into letters, so it only counts against the others.
  if (!pages.includes(WESTERN) && fitOf("macintosh") >= best) pages.push("macintosh");
  const western = readings.get(WESTERN) ?? "";
  if (pages.length > 0 && covered(western, BEYOND_ASCII) >= FEWEST_LETTERS) return pages;
  // A short list of names mixes languages, and may fit another page's alphabet by chance.
  const mayBeNames = fits.get(WESTERN) && !/[ðþý]/i.test(western) && covered(western, FOREIGN_RUN) === 0;
  return mayBeNames && !pages.includes(WESTERN) ? [...pages, WESTERN] : pages;
}

/** The pages that read the sample as a language of another script. */
function otherPages(readings: Readings, confidence: (page: string) => number): string[] {
  return [...readings].flatMap(([page, text]) => {
    const letters = text.match(/[[\p{L}\p{M}]--[A-Za-z]]/gv) ?? [];
    const isJapanese = page === "shift_jis" && covered(text, /[ぁ-ヶ]/g) >= Math.max(5, letters.length / 3);
    if (EAST_ASIAN.includes(page)) return isJapanese || confidence(page) >= 60 ? page : [];
    const [script, common] = SCRIPTS[page] ?? [];
    if (!script || !common || letters.length < FEWEST_LETTERS || BROKEN_WORD.test(text)) return [];
    const mixesScripts = covered(text, /[A-Za-z][\p{L}--[A-Za-z]]/gv) > letters.length / 5;
    const isWords = !mixesScripts && letters.every((letter) => script.test(letter));
    return isWords && confidence(page) > 0 && shareIn(letters, common) >= 0.64 ? page : [];
  });
}

function readingsOf(bytes: Uint8Array, pages: string[]): Readings {
  const readings: Readings = new Map();
  for (const page of pages) {
    try {
      readings.set(page, new TextDecoder(page, { fatal: true, ignoreBOM: false }).decode(bytes, { stream: true }));
    } catch {
      // The bytes are not valid in this page, which rules it out.
    }
  }
  return readings;
}

function shareIn(letters: string[], alphabet: string): number {
  const inside = letters.filter((letter) => alphabet.includes(letter) || alphabet.includes(letter.toLowerCase()));
  return letters.length === 0 ? 1 : inside.length / letters.length;
}

/** How many characters the pattern's matches cover. */
function covered(text: string, pattern: RegExp): number {
  return text.match(pattern)?.join("").length ?? 0;
}
