// One Redis, a cluster of three, or a master and a replica under Sentinel, all on loopback.
import { spawn } from 'node:child_process';
import { mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { findFreePort, startRedis } from '../../../../examples/jobs/redis-server.js';
import { shared, until } from './world.js';

/** The prefix of every queue here. Its braces put all their keys in one slot of a cluster. */
export const PREFIX = '{jobs}';

const adminOf = (address) =>
  new Redis({ ...address, retryStrategy: () => 50, maxRetriesPerRequest: null }).on(
    'error',
    () => {},
  );

async function startNode(settings) {
  const redis = await startRedis(settings);
  const admin = adminOf(redis.connection);
  return { ...redis, admin, stop: () => (admin.disconnect(), redis.stop()) };
}

export async function startSingle() {
  const { connection, admin, stop } = await startNode();
  return { kind: 'single', address: connection, admin, stop };
}

export async function startCluster() {
  const nodes = [];
  for (let index = 0; index < 3; index++) {
    const bus = await findFreePort();
    const node = await startNode({
      'cluster-enabled': 'yes',
      'cluster-port': bus,
      // On a busy machine, a slow node must not be taken for a dead one.
      'cluster-node-timeout': 120_000,
    });
    const slots = [index * 5462, Math.min(index * 5462 + 5461, 16383)];
    await node.admin.cluster('ADDSLOTSRANGE', ...slots);
    await node.admin.cluster('SET-CONFIG-EPOCH', index + 1);
    const { host, port } = node.connection;
    for (const { admin } of nodes) await admin.cluster('MEET', host, port, bus);
    nodes.push({ ...node, id: await node.admin.cluster('MYID') });
  }
  for (const { admin } of nodes) {
    await until(async () => (await admin.cluster('INFO')).includes('cluster_state:ok'));
  }

  return {
    kind: 'cluster',
    address: nodes[0].connection,
    /** Does what `redis-cli --cluster reshard` does to the queues' slot, and rests at each stage. */
    async reshard(rest) {
      const slot = await nodes[0].admin.cluster('KEYSLOT', PREFIX);
      const index = Math.floor(slot / 5462);
      const [from, to, other] = [0, 1, 2].map((step) => nodes[(index + step) % 3]);
      const keysLeft = () => from.admin.cluster('GETKEYSINSLOT', slot, 100_000);
      const { host, port } = to.connection;
      const move = (keys) => from.admin.migrate(host, port, '', 0, 60_000, 'KEYS', ...keys);

      await to.admin.cluster('SETSLOT', slot, 'IMPORTING', from.id);
      await from.admin.cluster('SETSLOT', slot, 'MIGRATING', to.id);
      await rest();
      // Jobs without their locks, and queues without their jobs.
      await move((await keysLeft()).filter((key) => /:(meta|events|lock)$/.test(key)));
      await rest();
      for (let keys; (keys = await keysLeft()).length;) await move(keys);
      for (const { admin } of [to, from, other]) {
        await admin.cluster('SETSLOT', slot, 'NODE', to.id);
      }
    },
    stop: () => Promise.all(nodes.map((node) => node.stop())),
  };
}

export async function startSentinel() {
  const master = await startNode({ 'repl-diskless-sync-delay': 0 });
  const replica = await startNode();
  const { host, port } = master.connection;
  await replica.admin.replicaof(host, port);
  await until(async () => (await replica.admin.info('replication')).includes('link_status:up'));

  const address = { host, port: await findFreePort() };
  const dir = mkdtempSync(join(shared.folder, 'sentinel-'));
  const settings = [
    `bind ${host}`,
    `port ${address.port}`,
    `dir ${dir}`,
    `sentinel monitor main ${host} ${port} 1`,
    // Only `failOver` starts a failover, however busy the machine is.
    'sentinel down-after-milliseconds main 600000',
  ];
  writeFileSync(join(dir, 'sentinel.conf'), settings.join('\n'));
  const child = spawn('redis-server', [join(dir, 'sentinel.conf'), '--sentinel'], {
    stdio: 'ignore',
  });
  const kill = () => child.kill('SIGKILL');
  process.on('exit', kill);
  const admin = adminOf(address);
  const ask = (...args) => admin.call('SENTINEL', ...args);
  await until(async () => (await ask('REPLICAS', 'main')).length);

  return {
    kind: 'sentinel',
    address,
    /** Kills the master once the replica has all its data, and promotes that after `outage`. */
    async failOver(outage) {
      await master.admin.set('written', 'last');
      await master.admin.wait(1, 0);
      await master.kill();
      await outage();
      // Sentinel refuses for half a minute if it has been starved of CPU.
      await until(() => ask('FAILOVER', 'main').catch(() => false), 60_000);
      const promoted = `${replica.connection.port}`;
      await until(async () => (await ask('MASTER', 'main'))[5] === promoted, 60_000);
    },
    async stop() {
      admin.disconnect();
      process.off('exit', kill);
      kill();
      await Promise.all([master.stop(), replica.stop()]);
    },
  };
}
