import { describe, expect, it } from "vitest";
import { member, nativeKey, type Person, statusOf, tally } from "../keys/support.ts";
import { useProduct } from "../support/use.ts";

const product = useProduct({ probed: true });

interface Case {
  /** The request that takes the key's rights away, and a query that finds a row once it has been stored. */
  request(owner: Person, creator: Person, keyId: string): [method: string, path: string, body?: object];
  stored: string;
}

const CASES: Record<string, Case> = {
  "revoking a key": {
    request: (_, __, keyId) => ["DELETE", `/api/v1/api-keys/${keyId}`],
    stored: "select 1 from api_keys where id = ? and revoked_at is not null",
  },
  "demoting its creator": {
    request: ({ workspace }, { user }) => [
      "PUT",
      `/api/v1/workspaces/${workspace.id}/members/${user.id}/role`,
      { role: "viewer" },
    ],
    stored: "select 1 from api_keys join members using (user_id) where id = ? and role = 'viewer'",
  },
};

describe.each(Object.entries(CASES))("%s", (_, { request, stored }) => {
  it.each(["object", "d1"] as const)("holds exactly if it was stored, wherever the %s calls stop", async (part) => {
    const owner = await product.signUp();
    const creator = await member(product, owner, "admin");
    const base = `/api/v1/workspaces/${owner.workspace.id}`;
    const outcomes = new Set<boolean>();
    for (let after = 0; ; after++) {
      await owner.data("PUT", `${base}/members/${creator.user.id}/role`, { role: "admin" });
      const key = await nativeKey(product, creator);
      expect(await statusOf(key, "GET", `${base}/secrets`)).toBe(200);

      await product.probe({ part, after, times: 1_000 });
      const { status } = await owner.send(...request(owner, creator, key.id));
      const { injected } = await product.probe();
      const changed = (await product.sql(stored, key.id)).length > 0;
      expect(changed ? [200, 503] : [503]).toContain(status);
      expect(changed ? [401, 403] : [200]).toContain(await statusOf(key, "GET", `${base}/secrets`));
      outcomes.add(changed);
      if (injected === 0) break;
    }
    expect(outcomes).toEqual(new Set([false, true]));
  });
});

it("answers 503 to a whole burst while a key's Gate is out of reach, and then recovers", async () => {
  const key = await nativeKey(product, await product.signUp());
  const burst = async () => tally(await Promise.all(Array.from({ length: 30 }, () => statusOf(key))));
  await product.probe({ part: "object", after: 0, times: 1_000 });
  const failing = await burst();
  await product.probe();
  expect([failing, await burst()]).toEqual([{ 503: 30 }, { 200: 30 }]);
});

describe.each(["object", "d1"] as const)("when %s calls fail", (part) => {
  it.each(["/api/v1/api-keys/{id}/rotate", "/v1/api_keys/{id}:rotate"])(
    "%s shows its token or keeps the old",
    async (path) => {
      const owner = await product.signUp();
      const key = await nativeKey(product, owner);
      for (let after = 0; ; after++) {
        await product.probe({ part, after, times: 1_000 });
        const { status } = await owner.send("POST", path.replace("{id}", key.id));
        await product.probe();
        expect([status, await statusOf(key)]).toEqual(status === 200 ? [200, 401] : [503, 200]);
        if (status === 200) break;
      }
    },
  );
});
