import { expect, it } from "vitest";
import { addressProblem } from "../../src/outbound/address.ts";

// Only the function is asked. Nothing is sent to any of these.
it.each([
  "127.0.0.1",
  "127.1",
  "2130706433",
  "0x7f000001",
  "0177.0.0.1",
  "0",
  "10.1.2.3",
  "172.16.0.1",
  "192.168.0.1",
  "169.254.0.1",
  "100.64.0.1",
  "224.0.0.1",
  "①②⑦.0.0.1",
  "[::]",
  "[::1]",
  "[::ffff:127.0.0.1]",
  "[::127.0.0.1]",
  "[64:ff9b::7f00:1]",
  "[2002:7f00:1::]",
  "[fd00::1]",
  "[fe80::1]",
  "localhost",
  "LOCALHOST.",
  "app.localhost",
  "printer.local",
  "db.internal",
  "intranet",
])("refuses the private address %s", (host) => {
  expect(addressProblem(`https://${host}/`, [])).toContain("private address");
});

it.each([
  ["http://example.com", "must use HTTPS"],
  ["file:///etc/hosts", "must start with https://"],
  ["https://user:password@example.com", "user name or password"],
  ["example.com", "not a valid URL"],
  ["https://example.com/".padEnd(8_193, "a"), "longer than 8192"],
])("names what is wrong with a URL (%#)", (url, problem) => {
  expect(addressProblem(url, [])).toContain(problem);
});

it("allows public HTTPS, and a listed host on its listed port only", () => {
  expect(addressProblem("https://example.com/".padEnd(8_192, "a"), [])).toBeNull();
  expect(addressProblem("http://LocalHost:11434/v1", ["localhost:11434"])).toBeNull();
  expect(addressProblem("http://localhost:11435/v1", ["localhost:11434"])).toContain("allow localhost:11435");
  expect(addressProblem("http://localhost:11435/v1", ["localhost"])).toBeNull();
});
