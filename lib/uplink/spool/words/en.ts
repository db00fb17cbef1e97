// Each way in which a backlog would not be safe, with its remedy.

const FROM_MEMORY = "Until then positions are forwarded from memory, and a power cut would lose those waiting.";

export const DISK_CAUSES = {
  "full": ["The disk is full.", `Free some space. ${FROM_MEMORY}`],
  "nearly-full": ["The disk is nearly full.", "Free some space now, before an outage needs it."],
  "in-memory": [
    "The spool is in memory, so a power cut loses the backlog.",
    "Turn off the overlay file system (raspi-config, Performance Options), or put the data folder on a real disk.",
  ],
  "read-only": [
    "The disk cannot be written: it is read-only.",
    `Check the SD card, and how it is mounted. ${FROM_MEMORY}`,
  ],
  "no-permission": [
    "The spool cannot be written: it belongs to another user, or its mode forbids it.",
    `Give the data folder and its files to the user that runs the gateway (chown -R, chmod -R u+rwX). ${FROM_MEMORY}`,
  ],
  "moved": [
    "The data folder was moved or deleted.",
    `Put the folder back, or remove whatever has taken its name. ${FROM_MEMORY}`,
  ],
  "failing": ["The disk cannot be written.", `Check the SD card. ${FROM_MEMORY}`],
} as const;

export type DiskCause = keyof typeof DISK_CAUSES;
