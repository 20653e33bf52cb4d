const API = "https://api.github.com";

export async function search_issues({ repository, query }, ctx) {
  // Without its colons, the query cannot add a qualifier that reaches another repository.
  const words = `repo:${repository} is:issue ${query.replaceAll(":", " ")}`;
  const found = await github(ctx, "GET", `/search/issues?per_page=5&q=${encodeURIComponent(words)}`);
  return { total: found.total_count, issues: found.items.map(brief) };
}

export async function create_issue({ repository, title, body = "" }, ctx) {
  // A model that is unsure whether a call worked tends to make it again.
  const last = await ctx.storage.get(repository);
  if (last?.title === title) return { ...last, already_filed: true };
  const issue = brief(await github(ctx, "POST", `/repos/${repository}/issues`, { title, body }));
  await ctx.storage.set(repository, issue);
  ctx.log("Filed", issue.url);
  return issue;
}

function brief({ number, title, state, html_url }) {
  return { number, title, state, url: html_url };
}

async function github(ctx, method, path, body) {
  const reply = await ctx.fetch(API + path, {
    method,
    body,
    headers: {
      // Filled in outside the sandbox: this code never sees the token.
      Authorization: "Bearer {{secrets.GITHUB_TOKEN}}",
      Accept: "application/vnd.github+json",
      "User-Agent": "edgewise-plugin",
    },
  });
  if (!reply.ok) throw new Error(`GitHub answered ${reply.status}: ${reply.body.slice(0, 200)}`);
  return reply.json();
}
