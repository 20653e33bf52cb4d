import { afterAll, beforeAll } from "vitest";
import { Product, type ProductOptions } from "./product.ts";
import { Provider } from "./provider.ts";

/** One product for the enclosing file or `describe`. Tests stay apart by each signing up a tenant of its own. */
export function useProduct(options: ProductOptions | (() => ProductOptions) = {}): Product {
  const product = new Product();
  beforeAll(() => product.start(typeof options === "function" ? options() : options));
  afterAll(() => product.stop());
  return product;
}

export function useProvider(): Provider {
  const provider = new Provider();
  beforeAll(() => provider.start());
  afterAll(() => provider.stop());
  return provider;
}
