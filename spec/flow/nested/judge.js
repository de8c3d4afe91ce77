// Finds the promises that a scenario breaks, and the smallest scenario that still breaks one.
import { World } from './world.js';

/** Each of these plays a scenario, and gives the broken promises. */
export const judges = (clock, context) => ({
  alone: async (scenario) => [
    ...(await new World(clock, context, scenario).play()).ledger.violations,
  ],

  async againstCrowded(scenario) {
    const free = await new World(clock, context, scenario).play();
    const crowded = await new World(clock, context, scenario, true).play();
    const [expected, actual] = [free.outcomes(), crowded.outcomes()];
    const isSame = free.hasTie || crowded.hasTie || expected.join() === actual.join();
    const difference = `an outcome depended on a slot\n${expected.join('\n')}\nagainst\n${actual.join('\n')}`;
    return [
      ...free.ledger.violations,
      ...crowded.ledger.violations,
      ...(isSame ? [] : [difference]),
    ];
  },
});

const NODE_KEYS = ['node', 'handler', 'work', 'cleanup', 'release', 'shared', 'roots', 'members'];
const OPTIONAL =
  /traits|ending|work|cleanup|breakAt|Timeout|closeMs|failsToClose|overflow|rate|queueSize|cancelPrevious|combine|^pace|isKeyed|ifRejected|priority|cost|hasSignal|keepResult|catchErrors|^wait/;

/** The nodes directly inside a part of a scenario. */
const nodesIn = (data) =>
  Object.entries(data).flatMap(([key, value]) =>
    NODE_KEYS.includes(key) ? value : typeof value === 'object' ? nodesIn(value) : [],
  );

/** Copies of `data` with one part left out, or one node replaced by a node inside it. */
function* simplifications(data, key) {
  if (typeof data !== 'object') return;
  if (Array.isArray(data)) {
    for (const [index, item] of data.entries()) {
      if (data.length > 1 || !NODE_KEYS.includes(key)) yield data.toSpliced(index, 1);
      for (const simpler of simplifications(item, key)) yield data.with(index, simpler);
    }
    return;
  }
  if (NODE_KEYS.includes(key) && data.type !== 'value')
    yield* [{ type: 'value' }, ...nodesIn(data)];
  if (data.source?.source) yield { ...data, source: data.source.source };
  for (const [name, value] of Object.entries(data)) {
    if (OPTIONAL.test(name)) yield { ...data, [name]: undefined };
    for (const simpler of simplifications(value, name)) yield { ...data, [name]: simpler };
  }
}

/** fast-check can shorten a list, but cannot lift a node out of those around it. */
export async function minimize(scenario, isBroken) {
  for (const simpler of simplifications(scenario)) {
    const candidate = JSON.parse(JSON.stringify(simpler));
    if (await isBroken(candidate)) return minimize(candidate, isBroken);
  }
  return scenario;
}
