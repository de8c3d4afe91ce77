/*
 * fixtures/format-1.json holds the keys of a queue as the first release with jobs left them, but for
 * locks and BullMQ's events. Users keep such data: every later release must pass these tests with
 * that file unchanged.
 */
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { expectCanceled, reasonOf } from '../../support/helpers.js';
import {
  E_CLEANUP_UNCONFIRMED,
  E_LEASE_EXPIRED,
  E_NEWER_FORMAT,
  E_REASON_TIMEOUT,
} from './support/coscope.js';
import { QUICK, createWorld, until } from './support/world.js';

const fixture = JSON.parse(readFileSync(new URL('fixtures/format-1.json', import.meta.url)));

describe('the stored format', () => {
  let world, queue;
  beforeEach(() => {
    world = createWorld();
    queue = world.createQueue();
  });

  describe('version 1', () => {
    beforeEach(async () => {
      const { raw } = world;
      for (const [name, { hash, string, list, zset, stream }] of Object.entries(fixture)) {
        const key = `bull:${world.name}:${name}`;
        if (hash) await raw.hset(key, hash);
        if (string) await raw.set(key, string);
        if (list) await raw.rpush(key, ...list);
        if (zset) await raw.zadd(key, ...zset.toReversed());
        for (const [id, fields] of stream ?? []) await raw.xadd(key, id, ...fields);
      }
      // The only two values that depend on when the test runs.
      await raw.hset(world.recordKey('paused'), 'pausedUntil', Date.now() + 30_000);
      await raw.hset(world.recordKey('leased'), 'leaseUntil', Date.now() - 1000);
    });

    it('is read by a caller', async () => {
      expect(await queue.attach('done')).to.eql({ a: 1 });
      const error = await reasonOf(queue.attach('broken'));
      expect(error).to.be.instanceOf(RangeError).and.include({ message: 'boom', code: 'E_BOOM' });
      expect(error.stack).to.include('file:///app/jobs.js');
      expect(await expectCanceled(queue.attach('canceled'))).to.include({ message: 'user left' });
      await expectCanceled(queue.attach('removed'), E_REASON_TIMEOUT);

      const seen = [];
      queue.attach('measured').progress((value, _, data) => seen.push([value, data]));
      await until(() => seen.length);
      expect(seen).to.eql([[0.5, { step: 2000 }]]);
    });

    it('is obeyed by a worker', async () => {
      // No lease runs out on a Redis that has only just started.
      await until(async () => /uptime_in_seconds:(?![01]\r)/.test(await world.raw.info('server')));
      await world.startWorker({ ...QUICK, concurrency: 5 });
      await world.reaches('leased', 'failed');
      await expectCanceled(queue.attach('leased'), E_LEASE_EXPIRED);

      const error = await reasonOf(queue.attach('orphaned'));
      expect([error.code, error.cause.message]).to.eql([E_CLEANUP_UNCONFIRMED, 'too late']);
      expect([world.log('leased'), world.log('orphaned')]).to.eql([[], []]);

      await world.reaches('paused', 'delayed');
      const task = queue.attach('paused');
      task.pause();
      await until(() => world.raw.pttl(world.recordKey(task)).then((left) => left > 0));
      task.resume();
      expect(await task).to.equal('resumed');
    });
  });

  it('has a version and an expiry on every key, and only fields that the docs name', async () => {
    await world.startWorker({ concurrency: 5 });
    await reasonOf(queue.run('fail'));
    const [paused, halted] = [queue.run('work', {}, { lease: 60_000 }), queue.run('work', {})];
    await world.logged(halted, 'start');
    paused.pause();
    await world.logged(paused, 'paused');
    await halted.halt();

    const docs = readFileSync(
      new URL('../../../docs/jobs-in-production.md', import.meta.url),
      'utf8',
    );
    const keys = await world.raw.keys(`bull:${world.name}:coscope*`);
    expect(keys).to.have.length(4);
    for (const key of keys) {
      expect(await world.raw.pttl(key), key).to.be.within(1, 24 * 3600_000);
      if (key.endsWith(':events')) {
        const [[, fields]] = await world.raw.xrange(key, '-', '+');
        expect(fields).to.eql(['event', 'look', 'jobId', paused.jobId, 'v', '1']);
      } else {
        const record = await world.raw.hgetall(key);
        expect(record.v).to.equal('1');
        for (const field of Object.keys(record)) expect(docs).to.include(`\`${field}\``);
      }
    }
  });

  describe('of a newer version', () => {
    it('makes a caller fail clearly, and change nothing', async () => {
      const job = await world.plain.add('echo', 1, { jobId: 'a' });
      const record = { v: '2', stamp: `${job.timestamp}`, stop: 'anything' };
      await world.raw.hset(world.recordKey('a'), record);
      const error = await reasonOf(queue.attach('a').halt());
      expect(error.code).to.equal(E_NEWER_FORMAT);
      expect(error.message).to.include('Job a is stored in format 2');
      expect(await world.raw.hgetall(world.recordKey('a'))).to.eql(record);
      expect(await world.stateOf('a')).to.equal('waiting');
    });

    it('makes a worker say so, and leave the job to a newer one', async () => {
      await world.plain.add('work', {}, { jobId: 'a', coscope: { v: 2 } });
      await world.startWorker();
      await world.reaches('a', 'delayed');
      expect([world.log('errors')[0], world.log('a')]).to.eql([E_NEWER_FORMAT, []]);
      expect(await queue.run('echo', 'next')).to.equal('next');
    });

    it('lets a body that is running already go on', async () => {
      const worker = await world.startWorker();
      const job = await world.plain.add('work', {}, { jobId: 'a' });
      await world.logged('a', 'start');
      await world.raw.hset(world.recordKey('a'), { v: '2', stamp: job.timestamp });
      await world.logged('errors', E_NEWER_FORMAT);
      await worker.open('end');
      await world.reaches('a', 'completed');
    });
  });
});
