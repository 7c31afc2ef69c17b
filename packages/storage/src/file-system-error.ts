import { type ErrorCode, LakegrepError } from '@lakegrep/core';

const ADVICE: Readonly<Record<string, readonly [ErrorCode, string]>> = {
  ENOENT: ['FILE_NOT_FOUND', 'there is no such file'],
  ENOTDIR: ['FILE_NOT_FOUND', 'a part of that path is a file, not a folder'],
  EISDIR: ['FILE_NOT_FOUND', 'it is a folder, not a file'],
  EACCES: ['PERMISSION_DENIED', 'permission denied. Check its owner and mode'],
  EPERM: ['PERMISSION_DENIED', 'the file system does not permit it. Check its owner and mode'],
  EROFS: ['PERMISSION_DENIED', 'the file system is read-only. Choose another location'],
  ENOSPC: ['STORAGE_FAILURE', 'the disk is full. Free some space and try again'],
  EDQUOT: ['STORAGE_FAILURE', 'the disk quota is used up. Free some space and try again'],
  EMFILE: ['STORAGE_FAILURE', 'too many files are open. Raise the limit with ulimit -n'],
};

/** The code of an error from the operating system, such as `ENOENT`. */
export function systemCode(error: unknown): string | undefined {
  const isSystemError = error instanceof Error && 'syscall' in error && 'code' in error;
  return isSystemError ? String(error.code) : undefined;
}

/** Wraps an operating-system error with a code and advice. Returns any other error unchanged. */
export function fileSystemError(error: unknown, action: string, path: string): unknown {
  const code = systemCode(error);
  if (code === undefined) return error;
  const [ours, advice] = ADVICE[code] ?? [
    'STORAGE_FAILURE',
    `the operating system reported ${code}`,
  ];
  return new LakegrepError(ours, `Cannot ${action} ${path}: ${advice}.`, { cause: error });
}
