import type { Fetch } from "../../client/index.ts";

/** A `fetch` that reports how much of its body has been sent, which only XMLHttpRequest can tell. */
export function progressFetch(onProgress: (fraction: number) => void): Fetch {
  return (url, { method = "POST", headers, body }) =>
    new Promise((resolve, reject) => {
      const request = new XMLHttpRequest();
      request.open(method, url);
      new Headers(headers).forEach((value, name) => {
        request.setRequestHeader(name, value);
      });
      request.upload.onprogress = ({ loaded, total }) => onProgress(loaded / (total || 1));
      request.onerror = () => reject(new Error("The upload failed."));
      request.onload = () => {
        const lines = request.getAllResponseHeaders().trim().split("\r\n");
        const pairs = lines.map((line) => line.split(/: (.*)/, 2) as [string, string]);
        resolve(new Response(request.responseText, { status: request.status, headers: pairs }));
      };
      request.send(body as XMLHttpRequestBodyInit);
    });
}
