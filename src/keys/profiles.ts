import * as z from "zod";
import { AccountMetadata, presentAccountMetadata } from "../http/resource.ts";

export const Profile = z
  .object({
    metadata: AccountMetadata,
    spec: z.object({
      type: z.enum(["PROFILE_TYPE_USER", "PROFILE_TYPE_API_KEY", "PROFILE_TYPE_SYSTEM"]),
      email: z.string().optional(),
      name: z.string(),
    }),
  })
  .meta({ id: "Profile" });

export type Profile = z.output<typeof Profile>;

/** A person, a key or the system, as seen from one account. A profile has the id of what it describes. */
export function presentProfile(
  type: "USER" | "API_KEY" | "SYSTEM",
  { id, name, email, createdAt }: { id: string; name: string; email?: string; createdAt: number },
  accountId: string,
): Profile {
  const described = { id, name, createdAt, updatedAt: createdAt, createdBy: id, createdByKey: null };
  return {
    metadata: presentAccountMetadata("profile", described, accountId),
    spec: { type: `PROFILE_TYPE_${type}`, email, name },
  };
}
