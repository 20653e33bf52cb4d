import type { Client } from "../support/client.ts";
import type { Product } from "../support/product.ts";

type Owner = Client & { workspace: { id: string } };

/** A knowledge base, used through the public API. */
export class Base {
  readonly owner: Owner;
  readonly id: string;
  readonly path: string;

  constructor(owner: Owner, id: string) {
    this.owner = owner;
    this.id = id;
    this.path = `/api/v1/workspaces/${owner.workspace.id}/knowledge/${id}`;
  }

  static async create(owner: Owner, fields: object = {}): Promise<Base> {
    const path = `/api/v1/workspaces/${owner.workspace.id}/knowledge`;
    return new Base(owner, (await owner.data("POST", path, { name: crypto.randomUUID(), ...fields })).id);
  }

  static async ofNewUser(product: Product, fields: object = {}): Promise<Base> {
    return Base.create(await product.signUp(), fields);
  }

  /** Sends a file as a browser does, and gives the document as the reply has it. */
  send(filename: string, content: string | Uint8Array, fields: Record<string, string> = {}, type = "") {
    const form = new FormData();
    form.set("file", new File([content], filename, { type }));
    for (const [name, value] of Object.entries(fields)) form.set(name, value);
    return this.owner.data("POST", `${this.path}/documents`, form);
  }

  /** Sends a file, and gives the document once it has ended. */
  async upload(...file: Parameters<Base["send"]>) {
    return this.ended(await this.send(...file));
  }

  /** Adds texts, and gives the documents once all have ended. */
  async add(...documents: { name: string; text: string; metadata?: object }[]) {
    const { items } = await this.owner.data("POST", `${this.path}/documents`, { documents });
    return Promise.all(items.map((item) => this.ended(item)));
  }

  document(id: string) {
    return this.owner.data("GET", `${this.path}/documents/${id}`);
  }

  async ended(document: { id: string; status: string }) {
    let latest = await (document.status === "processing" ? this.document(document.id) : document);
    while (latest.status === "processing") {
      await new Promise((resolve) => setTimeout(resolve, 100));
      latest = await this.document(document.id);
    }
    return latest;
  }

  /** Waits until no document is processing. */
  async idle(): Promise<void> {
    while ((await this.owner.data("GET", `${this.path}/documents?status=processing&limit=1`)).items.length > 0) {
      await new Promise((resolve) => setTimeout(resolve, 100));
    }
  }

  async chunks(document: { id: string }) {
    return (await this.owner.data("GET", `${this.path}/documents/${document.id}/chunks?limit=500`)).items;
  }

  /** The passages that a file gives. Throws its error if it fails. */
  async read(...file: Parameters<Base["send"]>): Promise<string[]> {
    const document = await this.upload(...file);
    if (document.status !== "indexed") throw new Error(document.error);
    return (await this.chunks(document)).map(({ content }) => content);
  }

  async search(query: string, options: object = {}) {
    return (await this.owner.data("POST", `${this.path}/search`, { query, ...options })).results;
  }

  /** The file names of a search's results, in order. */
  async find(query: string, options: object = {}): Promise<string[]> {
    return (await this.search(query, options)).map(({ metadata }) => metadata.filename);
  }
}
