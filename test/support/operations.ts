import type { Product } from "./product.ts";

/** Every operation of the running product's OpenAPI document, and the document itself. */
export async function operationsOf(product: Product) {
  const document = await product.client().data("GET", "/openapi.json");
  const operations = Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({
      ...operation,
      id: operation.operationId,
      method: method.toUpperCase(),
      path,
    })),
  );
  return { document, operations };
}
