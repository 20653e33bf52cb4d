import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { ROOT } from "../support/bundle.ts";
import { Loopback, sendJson } from "../support/loopback.ts";
import { useProduct } from "../support/use.ts";
import { execute, PLUGINS } from "./support.ts";

function example(name: string) {
  const read = (file: string) => readFileSync(join(ROOT, "examples/plugins", name, file), "utf8");
  return { ...JSON.parse(read("plugin.json")), code: read("index.js") };
}

describe("the example plugins", () => {
  const product = useProduct();

  it("totals a table by group", async () => {
    const owner = await product.signUp();
    const plugin = await owner.data("POST", PLUGINS, example("table"));
    const csv = 'region,paid,amount\r\n"North, far",yes,0.1\r\n"North, far",yes,0.2\nSouth,yes,n/a\nSouth,no,7\n';
    const summarize = (args: object) =>
      execute(owner, plugin, { tool_name: "summarize_table", arguments: { csv, ...args } });
    expect((await summarize({})).result).toEqual({ rows: 4 });
    expect((await summarize({ column: "amount", group_by: "region", where: { paid: "yes" } })).result).toEqual([
      { group: "North, far", rows: 2, sum: 0.3, mean: 0.15, min: 0.1, max: 0.2, skipped: 0 },
      { group: "South", rows: 1, skipped: 1 },
    ]);
    expect((await summarize({ column: "cost" })).error).toContain("The columns are: region, paid, amount");
    const large = `region,amount\n${"North,2\nSouth,3\n".repeat(10_000)}`;
    expect((await summarize({ csv: large, column: "amount" })).result.sum).toBe(50_000);
  });

  it("searches GitHub's issues and files one only once", async () => {
    const issue = { number: 7, title: "Login fails", state: "open", html_url: "https://example.com/7" };
    const github = await new Loopback(({ method }, response) =>
      method === "GET" ? sendJson(response, { total_count: 1, items: [issue] }) : sendJson(response, issue, 201),
    ).start();
    onTestFinished(() => github.stop());
    const owner = await product.signUp();
    const secret = { name: "GITHUB_TOKEN", value: "made-up-github-token", hosts: ["127.0.0.1"] };
    await owner.data("POST", `/api/v1/workspaces/${owner.workspace.id}/secrets`, secret);
    const { code, permissions, ...definition } = example("github-issues");
    const plugin = await owner.data("POST", PLUGINS, {
      ...definition,
      code: code.replace("https://api.github.com", github.url),
      permissions: { ...permissions, fetch: ["127.0.0.1"] },
    });
    const call = async (tool_name: string, args: object) =>
      (await execute(owner, plugin, { tool_name, arguments: { repository: "acme/shop", ...args } })).result;

    expect(await call("search_issues", { query: "login" })).toMatchObject({ total: 1, issues: [{ number: 7 }] });
    expect(await call("create_issue", { title: "Login fails" })).toMatchObject({ url: issue.html_url });
    expect(await call("create_issue", { title: "Login fails" })).toMatchObject({ already_filed: true });
    expect(github.requests.map(({ method, path }) => `${method} ${decodeURIComponent(path)}`)).toEqual([
      "GET /search/issues?per_page=5&q=repo:acme/shop is:issue login",
      "POST /repos/acme/shop/issues",
    ]);
    expect(github.requests[1].headers.authorization).toBe("Bearer made-up-github-token");
  });
});
