import { once } from "node:events";
import { WebSocket } from "ws";
import type { Product, ProductOptions } from "../../test/support/product.ts";

/** Start the product with these to watch its heap. */
export const INSPECTED: ProductOptions = { shared: { inspectorPort: 0 }, worker: { unsafeInspectorProxy: true } };

const SAMPLE_MS = 50;

/** Watches the Worker's isolate through the inspector. */
export class Heap {
  readonly #socket: WebSocket;
  readonly #waiting = new Map<number, (result: Record<string, number>) => void>();
  #nextId = 1;

  private constructor(socket: WebSocket) {
    this.#socket = socket;
    socket.on("message", (data) => {
      const { id, result } = JSON.parse(String(data));
      this.#waiting.get(id)?.(result);
    });
  }

  static async of(product: Product): Promise<Heap> {
    const socket = new WebSocket(new URL("/edgewise", await product.miniflare.getInspectorURL()));
    await once(socket, "open");
    return new Heap(socket);
  }

  /** The most that the heap and its buffers held at any sample while `work` ran, garbage included, in MB. */
  async peakDuring(work: () => Promise<unknown>): Promise<number> {
    let peak = 0;
    let running = true;
    const done = work().finally(() => {
      running = false;
    });
    const sample = async (): Promise<void> => {
      while (running) {
        const { usedSize, backingStorageSize } = await this.#call("Runtime.getHeapUsage");
        peak = Math.max(peak, usedSize + backingStorageSize);
        await new Promise((resolve) => setTimeout(resolve, SAMPLE_MS));
      }
    };
    await Promise.all([done, sample()]);
    return peak / 2 ** 20;
  }

  close(): void {
    this.#socket.close();
  }

  #call(method: string): Promise<Record<string, number>> {
    const id = this.#nextId++;
    this.#socket.send(JSON.stringify({ id, method }));
    return new Promise((resolve) => this.#waiting.set(id, resolve));
  }
}
