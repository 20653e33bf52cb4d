import { expect, it } from "vitest";
import { useProductWithClock } from "../support/clock.ts";
import { debug, execute, PLUGINS, pluginWith } from "./support.ts";

const { product, skip } = useProductWithClock();

it("deletes an execution after seven days", async () => {
  const owner = await product.signUp();
  const plugin = await pluginWith(owner, "");
  const runAgo = (minutes: number) => skip(-minutes).then(() => execute(owner, plugin));
  const week = 7 * 24 * 60;
  const [recent, old] = [await runAgo(week - 5), await runAgo(week)];
  await skip(0);
  await expect
    .poll(async () => (await owner.data("GET", `${PLUGINS}/${plugin.id}/executions`)).items)
    .toMatchObject([{ execution_id: recent.execution_id }]);
  expect((await (await debug(owner, old.execution_id)).closed).code).toBe(1008);
});
