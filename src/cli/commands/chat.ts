import { text } from "node:stream/consumers";
import type { Client, EventData, Schemas, Source } from "../../client/index.ts";
import { APP_FLAG, chooseApplication, ensureBase, findNamed } from "../applications.ts";
import { CliError, command, EXIT, type Values } from "../command.ts";
import { CONNECTION_FLAGS, type Connection, connect } from "../connection.ts";
import { ask, note, printable } from "../terminal.ts";
import { sizeOf, upload } from "../upload.ts";

const DOCUMENTS = "Documents";

const FLAGS = {
  file: {
    type: "string",
    multiple: true,
    value: "PATH",
    help: `Upload this first; without --app, to "${DOCUMENTS}". Repeatable`,
  },
  encoding: { type: "string", value: "NAME", help: "Of the text files, where it cannot be detected" },
  session: { type: "string", value: "NAME", help: "Start or continue the conversation of this name" },
  ...APP_FLAG,
  ...CONNECTION_FLAGS,
} as const;

export const chatCommand = command({
  name: "chat",
  summary: "Ask an application and stream its answer",
  operands: "[message]",
  examples: [
    'edgewise chat --file handbook.pdf "How many days of leave do I get?"',
    "edgewise chat --app Help          # a conversation; Ctrl+D ends it",
    "edgewise chat --json < question.txt   # one event a line",
  ],
  flags: FLAGS,
  async run(flags, words) {
    flags.file?.forEach(sizeOf);
    const connection = await connect(flags);
    const application = await prepare(connection, flags);
    const session = { application_id: application.id, session_id: flags.session ?? crypto.randomUUID() };
    const say = (message: string): Promise<void> => turn(connection.client, { ...session, message }, flags.json);

    if (words.length > 0) return say(words.join(" "));
    if (!process.stdin.isTTY) {
      const piped = (await text(process.stdin)).trim();
      if (!piped && !flags.file) throw new CliError("Give a message, as an argument or on standard input.", EXIT.usage);
      return piped ? say(piped) : undefined;
    }
    note(`Talking to ${application.name}. Ctrl+D ends the conversation.`);
    for (let line = await ask("\n> "); line !== null; line = await ask("\n> ")) {
      if (line.trim()) await say(line).catch((error: Error) => note(error.message));
    }
  },
});

/** Picks the application, and gives it the files. */
async function prepare(
  connection: Connection,
  { app, file, encoding }: Values<typeof FLAGS>,
): Promise<Schemas.Application> {
  const { client, workspace_id } = connection;
  if (!file) return chooseApplication(client, app);
  const application = app
    ? await chooseApplication(client, app)
    : ((await findNamed(client.listApplications(), DOCUMENTS)) ??
      (await client.createApplication({ name: DOCUMENTS, type: "chat" })));
  let [baseId] = application.knowledge_base_ids;
  if (!baseId) {
    baseId = await ensureBase(client, workspace_id, application.name);
    await client.updateApplication({ id: application.id, knowledge_base_ids: [baseId] });
  }
  for (const path of file) await upload(connection, baseId, path, encoding);
  return application;
}

async function turn(client: Client, input: { session_id: string; message: string }, json = false): Promise<void> {
  let sources: Source[] = [];
  let failure = "The run failed.";
  const onReconnecting = (lost: boolean): void => void (lost && note("\n(reconnecting…)"));
  for await (const event of client.streams.chat(input, { onReconnecting })) {
    const { type, data } = event;
    if (json) console.log(JSON.stringify(event));
    else if (type === "text_chunk") process.stdout.write(printable(data.content));
    else if (type === "agent_tool_call") note(`(calling ${data.tool_name})`);
    else if (type === "sources") sources = data.sources;

    if (type === "input_requested") await answer(client, input.session_id, data);
    else if (type === "workflow_error") failure = data.error;
    else if (type === "error" && data.retrying) note(`(${data.message})`);
    else if (type === "error") failure = data.message;
    else if (type === "done") {
      if (!json) console.log(printable(["", ...(sources.length > 0 ? ["", ...sources.map(citation)] : [])].join("\n")));
      if (data.status !== "completed")
        throw new CliError(data.status === "failed" ? failure : "The run was cancelled.");
    }
  }
}

function citation({ metadata: { filename, heading, page_number } }: Source, index: number): string {
  return `[${index + 1}] ${[filename, heading, page_number && `page ${page_number}`].filter(Boolean).join(", ")}`;
}

async function answer(client: Client, id: string, request: EventData["input_requested"]): Promise<void> {
  if (request.kind !== "approval" || !process.stdin.isTTY)
    return note("(waiting for a member to answer in the console)");
  const reply = await ask(printable(`Allow ${request.tool_name} ${JSON.stringify(request.arguments)}? [y/N] `));
  await client.answerChatInput({ id, request_id: request.request_id, values: { approved: /^y/i.test(reply ?? "") } });
}
