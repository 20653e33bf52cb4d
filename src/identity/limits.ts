export const LIMITS = {
  /** Characters in an email address. */
  emailLength: 254,
  /** Characters in a password. */
  passwordLength: 1_024,
  /** Wrong passwords for one email address in five minutes. */
  failedLogins: 10,
  /** Sign-ins that one person can have at once. One more ends the least recently used. */
  logins: 100,
  /** Days after which an unused refresh token ends. */
  idleLoginDays: 30,
  /** Workspaces that one account can have, or one person belong to. */
  workspaces: 500,
  /** Members of one workspace. */
  members: 2_000,
  /** Open invitations to one workspace. */
  invitations: 500,
  /** Days for which an invitation is good. */
  invitationDays: 7,
} as const;
