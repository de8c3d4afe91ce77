// A task queue takes every connection that a plain Queue takes.
import { expect } from 'chai';
import * as nodeRedis from 'redis';
import sinon from 'sinon';
import { SIDES, createRig, loadRelease } from './support/rig.js';
import { startSingle } from './support/topologies.js';
import { shared, until } from './support/world.js';

const SETTINGS = {
  'the defaults': {},
  'one retry': { maxRetriesPerRequest: 1 },
  'no offline queue': { enableOfflineQueue: false },
  'a lazy connection': { lazyConnect: true },
  'time limits': { commandTimeout: 9000, socketTimeout: 9000 },
  'automatic pipelines': { enableAutoPipelining: true },
};

describe("a producer's connection", () => {
  let topology, admin;
  before(async () => ({ admin } = topology = await startSingle()));
  after(() => topology.stop());

  const readers = async () =>
    (await admin.client('LIST')).split('\n').filter((line) => /flags=b .*cmd=xread/.test(line));

  for (const release of ['BullMQ 6', 'BullMQ 5', 'BullMQ 5.55.0']) {
    for (const [title, settings] of Object.entries(SETTINGS)) {
      for (const form of ['client', 'options']) {
        for (const [side, isOurs] of Object.entries(SIDES)) {
          it(`may have ${title}, as ${form}, for ${side} on ${release}`, async () => {
            const warn = sinon.spy(console, 'error');
            const options = { ...topology.address, ...settings };
            function producer() {
              if (form === 'options') return options;
              const client = new (loadRelease(release).ioredis.Redis)(options);
              shared.worlds.unshift({ close: () => client.disconnect() });
              return client;
            }
            const rig = await createRig({ release, topology, isOurs, producer });
            const result = rig.run('echo', 1);
            if (isOurs) await until(async () => (await readers()).length === 1);
            await rig.startWorker({ echo: async (data) => data });
            expect([await result, rig.errors, warn.args]).to.eql([1, [], []]);
          });
        }
      }
    }
  }

  for (const release of ['BullMQ 6', 'BullMQ 5', 'BullMQ 5.55.0']) {
    it(`may have an automatic pipeline open when a script is first used, on ${release}`, async () => {
      const { Redis } = loadRelease(release).ioredis;
      const client = new Redis({ ...topology.address, enableAutoPipelining: true });
      shared.worlds.unshift({ close: () => client.disconnect() });
      const rig = await createRig({ release, topology, producer: () => client });
      const others = [];
      const define = client.defineCommand.bind(client);
      sinon.stub(client, 'defineCommand').callsFake((...args) => {
        others.push(client.echo('other'));
        define(...args);
      });
      await rig.startWorker({ echo: async (data) => data, endless: rig.endless() });
      expect(await rig.run('echo', 1)).to.equal(1);
      const task = rig.run('endless', {}, { jobId: 'a' });
      await rig.logged('a started');
      task.cancel('enough');
      expect(await task.catch((error) => error.message)).to.equal('enough');
      expect([[...new Set(await Promise.all(others))], rig.errors]).to.eql([['other'], []]);
    });
  }

  it('does not pass its time limits on to the read that blocks', async () => {
    const { Redis } = loadRelease('BullMQ 6').ioredis;
    const client = new Redis({ ...topology.address, commandTimeout: 9000, socketTimeout: 9000 });
    shared.worlds.push({ close: () => client.disconnect() });
    const duplicate = sinon.spy(client, 'duplicate');
    await createRig({ topology, producer: () => client });
    await until(() => duplicate.called);
    const { commandTimeout, socketTimeout } = duplicate.firstCall.returnValue.options;
    expect([commandTimeout, socketTimeout]).to.eql([undefined, undefined]);
  });

  it('gets its reader back if that has given up', async () => {
    const socket = { ...topology.address, reconnectStrategy: false };
    const client = nodeRedis.createClient({ socket }).on('error', () => {});
    shared.worlds.push({ close: () => client.destroy() });
    await createRig({ topology, producer: () => client });
    const [reader] = await until(async () => (await readers()).length === 1 && readers());
    const [, id] = /^id=(\d+)/.exec(reader);
    await admin.client('KILL', 'ID', id);
    await until(async () => (await readers()).some((line) => !line.startsWith(`id=${id} `)));
  });
});
