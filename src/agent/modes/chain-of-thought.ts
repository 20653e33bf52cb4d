import type { ChatMessage } from "../../providers/model.ts";
import { type Agent, asAnswer } from "../agent.ts";
import type { Output, ReplyReader } from "../model-calls.ts";
import { SectionReader } from "./sections.ts";

const INSTRUCTIONS = `Think step by step before you answer, in this format:
Step 1: <the first step of your reasoning>
Step 2: <the next step, and so on>
Answer: <your reply to the user>
The user reads only what follows "Answer:", so make it complete in itself.`;

const CONCLUDE = "Now give your reply to my message, without the steps.";
const STEP_BREAK = /^(?:\d+[.)]|[-*]) |\n\n/m;

/** One call whose numbered steps stream apart from its answer. A second is made only if the first never answers. */
export async function chainOfThought(agent: Agent): Promise<void> {
  await agent.retrieve();
  const reasoned = await agent.ask("reason", { instructions: INSTRUCTIONS, read: readSteps });
  if (reasoned.said || !reasoned.text.trim()) return;
  const scratch: ChatMessage[] = [
    { role: "assistant", content: reasoned.text },
    { role: "user", content: CONCLUDE },
  ];
  await agent.ask("answer", { scratch, read: asAnswer });
}

function readSteps(output: Output): ReplyReader {
  if (output.resumed) return asAnswer(output);
  let step = 0;
  let unlabelled = "";
  const emitStep = (thought: string): void => output.emit({ type: "cot_step", data: { step: ++step, thought } });
  return new SectionReader(["step", "thought"], {
    onText: (_label, delta) => output.think(delta),
    onSection({ label, text }) {
      if (label) emitStep(text);
      else unlabelled = text;
    },
    onAnswer(delta) {
      // A model that labels only its answer has still reasoned, in paragraphs or in a list.
      if (step === 0) for (const thought of unlabelled.split(STEP_BREAK)) if (thought.trim()) emitStep(thought.trim());
      output.say(delta);
    },
  });
}
