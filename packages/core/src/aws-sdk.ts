/**
 * Suppresses the AWS SDK's warning that its later releases drop Node.js 20. The SDK's version is
 * pinned.
 */
export function withoutSdkNotice<T>(makeClient: () => T): T {
  const { env } = process;
  const before = env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED;
  env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = before ?? 'true';
  try {
    return makeClient();
  } finally {
    if (before === undefined) delete env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED;
  }
}
