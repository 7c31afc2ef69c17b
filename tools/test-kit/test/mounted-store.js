/** Serves `folder` as `s3://inputs`, so that load progress names no path of one machine. */
export function mountedStore(store, folder) {
  const mounted = ([name, method]) => [
    name,
    (location, ...rest) => method(location.replace(/^s3:\/\/inputs/, folder), ...rest),
  ];
  return Object.fromEntries(Object.entries(store).map(mounted));
}
