export const LIMITS = {
  /** Bytes in a frame sent to a socket, unless that socket states another limit. */
  frameBytes: 16 * 1024,
  /** Levels of nesting in a frame sent to a socket. */
  frameDepth: 16,
  /** Frames that one socket may send in 10 seconds. Further ones get an error. */
  framesPerWindow: 100,
  /** Frames in 10 seconds past which the socket is closed with 1008. */
  framesBeforeClose: 500,
  /** Bytes sent to a socket and not yet read by its client. Past them it is closed with 1013, and can resume. */
  unreadBytes: 4 * 2 ** 20,
  /** Sockets open on one session, workspace, user or plugin execution. */
  socketsPerRoom: 10_000,
  /** Sessions and plugin executions of one workspace that `/ws/stats` counts. */
  roomsInStats: 5_000,
  /** Notifications kept for a user. Older ones are dropped. */
  notificationsKept: 500,
  /** Characters kept of a notification's title or body. */
  notificationLength: 1_000,
} as const;
