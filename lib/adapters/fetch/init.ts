/** The members of RequestInit in the Fetch standard. */
const STANDARD = [
  'body',
  'cache',
  'credentials',
  'duplex',
  'headers',
  'integrity',
  'keepalive',
  'method',
  'mode',
  'priority',
  'redirect',
  'referrer',
  'referrerPolicy',
  'signal',
  'window',
];

/**
 * Copies `init` into a plain object. fetch asks for each option by name, so it finds those that are
 * inherited or are getters of a class, which a spread would miss. Enumerable properties come along
 * too, for the options that a host or a framework adds. `isEmpty` says that no standard one is set.
 */
export function readInit<Init extends object>(init: Init): { options: Init; isEmpty: boolean } {
  const names = new Set([...STANDARD, 'dispatcher', 'timeout', 'deadline']);
  for (const name in init) names.add(name);
  const entries = [...names, ...Object.getOwnPropertySymbols(init)]
    .map((name) => [name, Reflect.get(init, name)] as const)
    .filter(([, value]) => value !== undefined);
  return {
    options: Object.fromEntries(entries) as Init,
    isEmpty: !entries.some(([name]) => STANDARD.includes(name as string)),
  };
}
