import type { NamedFormat } from '../log-format.js';

/** `journalctl -o json`, which writes a value with control characters as an array of bytes. */
export const format: NamedFormat = {
  title: "systemd's journal",
  sign: { start: /^\s*\{.*?"__(CURSOR|REALTIME_TIMESTAMP)"\s*:/s },
  hasByteArrays: true,
  time: ['__REALTIME_TIMESTAMP'],
};
