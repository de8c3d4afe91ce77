// The scenarios, on plain BullMQ and on coscope, over BullMQ's releases, Redis's topologies and clients.
import { expect } from 'chai';
import { SIDES, createRig } from './support/rig.js';
import { ON_BOTH, ON_OURS } from './support/scenarios.js';
import { startCluster, startSentinel, startSingle } from './support/topologies.js';

const TOPOLOGIES = { 'one Redis': startSingle, 'a cluster': startCluster, Sentinel: startSentinel };
const SET_UPS = [
  ['BullMQ 6', 'ioredis'],
  ['BullMQ 6', 'node-redis'],
  ['BullMQ 5', 'ioredis'],
  ['BullMQ 5', 'node-redis'],
  ['BullMQ 5.55.0', 'ioredis'],
];

for (const [place, start] of Object.entries(TOPOLOGIES)) {
  describe(`on ${place}`, () => {
    let topology;
    before(async () => (topology = await start()));
    after(() => topology.stop());

    for (const [release, client] of SET_UPS) {
      // BullMQ does not support node-redis's cluster, from which it awaits a "ready" that never comes.
      if (client === 'node-redis' && start === startCluster) continue;
      // Each node-redis client takes long to reach Sentinel. trouble.spec.js has this pair in a failover.
      if (client === 'node-redis' && start === startSentinel && release === 'BullMQ 5') continue;
      describe(`with ${release} and ${client}`, () => {
        for (const [side, isOurs] of Object.entries(SIDES)) {
          for (const [title, scenario] of Object.entries({ ...ON_BOTH, ...(isOurs && ON_OURS) })) {
            it(`${side}: ${title}`, async () => {
              const rig = await createRig({ release, client, topology, isOurs });
              await scenario(rig);
              expect(rig.errors).to.eql([]);
            });
          }
        }
      });
    }
  });
}
