import ipaddr from "ipaddr.js";
import { LIMITS } from "./limits.ts";

const PRIVATE_NAME = /(^|\.)(localhost|localdomain|local|internal|intranet|lan|home|corp|arpa)$/;

/** Why a tenant's URL may not be called, or null when it may. `allowed` holds `host` or `host:port` entries. */
export function addressProblem(address: string, allowed: readonly string[]): string | null {
  if (address.length > LIMITS.urlLength) return `is longer than ${LIMITS.urlLength} characters`;
  // The URL parser turns decimal, octal and hexadecimal spellings of an IP address into one form.
  const url = URL.parse(address);
  if (!url) return "is not a valid URL";
  if (url.protocol !== "https:" && url.protocol !== "http:") return "must start with https://";
  if (url.username || url.password) return "must not hold a user name or password";
  const host = url.hostname.replace(/\.+$/, "");
  const hostAndPort = `${host}:${url.port || (url.protocol === "https:" ? 443 : 80)}`;
  if (allowed.some((entry) => [host, hostAndPort].includes(entry.toLowerCase()))) return null;
  const remedy = `the operator can allow ${hostAndPort} in ALLOWED_PRIVATE_HOSTS`;
  if (isPrivate(host)) return `is a private address (${remedy})`;
  return url.protocol === "http:" ? `must use HTTPS (${remedy})` : null;
}

function isPrivate(host: string): boolean {
  const literal = host.replace(/^\[|\]$/g, "");
  if (!ipaddr.isValid(literal)) return !host.includes(".") || PRIVATE_NAME.test(host);
  const ip = ipaddr.process(literal);
  // Outside 2000::/3 an IPv6 address can embed an IPv4 one.
  return ip.range() !== "unicast" || (ip.kind() === "ipv6" && !ip.match(ipaddr.parse("2000::"), 3));
}
