/*
 * Each fact that lib/adapters/bullmq/internals/storage.ts takes from BullMQ's private storage, checked
 * with plain BullMQ alone. If one of these fails on a new release, that file has to follow.
 */
import { expect } from 'chai';
import { reasonOf } from '../../support/helpers.js';
import { RELEASES, createGate, createRig } from './support/rig.js';
import { PREFIX } from './support/topologies.js';
import { createWorld, until } from './support/world.js';

for (const release of Object.keys(RELEASES)) {
  describe(`how ${release} stores jobs`, () => {
    let rig, raw;
    beforeEach(async () => {
      rig = await createRig({ release, isOurs: false });
      ({ raw } = createWorld());
    });
    const key = (name) => `${PREFIX}:${rig.name}:${name}`;
    const add = (name, options) => rig.bullmq.add(name, {}, { jobId: 'a', ...options });
    const jobs = {
      good: async () => rig.log.push('ran') && 'result',
      bad: () => Promise.reject(new Error('boom')),
    };

    it('a job with "defa" fails for good without running, and then loses that field', async () => {
      await add('good', { attempts: 3 });
      await raw.hset(key('a'), 'defa', 'doomed');
      await rig.startWorker(jobs);
      expect(await reasonOf(rig.attach('a'))).to.include({ message: 'doomed' });
      expect([rig.log, await raw.hget(key('a'), 'defa')]).to.eql([[], null]);
    });

    it('"opts" is a JSON object without spaces, which keeps and gives back an option of ours', async () => {
      await add('good', { coscope: { v: 1 } });
      const opts = await raw.hget(key('a'), 'opts');
      expect(opts)
        .to.match(/^\{.*\}$/)
        .and.include('"coscope":{"v":1}');
      await raw.hset(key('a'), 'opts', opts.replace('"v":1', '"v":2'));
      expect((await rig.bullmq.getJob('a')).opts.coscope).to.eql({ v: 2 });
    });

    it('an active job is listed, its lock holds the token, and "stc" counts its stalls', async () => {
      const { timestamp } = await add('hold');
      const held = createGate();
      const hold = (_data, job) => job.updateProgress(5).then(() => held.open(job) ?? createGate());
      await rig.startWorker({ hold }, { concurrency: 1, stalledInterval: 50 });
      const { token } = await held;
      expect(await raw.lrange(key('active'), 0, -1)).to.eql(['a']);
      expect(await raw.get(key('a:lock'))).to.equal(token);
      expect(await raw.pttl(key('a:lock'))).to.be.above(0);
      expect(await raw.hmget(key('a'), 'timestamp', 'progress')).to.eql([`${timestamp}`, '5']);
      expect(await raw.exists(key('meta'), key(''))).to.equal(1);
      await raw.del(key('a:lock'));
      await until(async () => (await raw.hget(key('a'), 'stc')) === '1');
    });

    it('a finished job has its outcome in fields, in a set and in an event', async () => {
      await rig.startWorker(jobs);
      for (const [name, state, field, value] of [
        ['good', 'completed', 'returnvalue', '"result"'],
        ['bad', 'failed', 'failedReason', 'boom'],
      ]) {
        await Promise.allSettled([rig.run(name, {}, { jobId: name })]);
        expect(await raw.hgetall(key(name))).to.include({ [field]: value, atm: '1' });
        expect(await raw.hexists(key(name), 'finishedOn')).to.equal(1);
        expect(await raw.zrange(key(state), 0, -1)).to.eql([name]);
        const events = (await raw.xrange(key('events'), '-', '+')).map(([, all]) =>
          all.slice(0, 6),
        );
        expect(events).to.deep.include(['event', 'added', 'jobId', name, 'name', name]);
        expect(events).to.deep.include(['event', state, 'jobId', name, field, value]);
      }
    });

    it('"failedReason" stays for an automatic retry, and goes for one by hand', async () => {
      const job = await add('bad', { attempts: 2, backoff: 600_000 });
      const worker = await rig.startWorker(jobs);
      await rig.reaches('a', 'delayed');
      expect(await raw.hget(key('a'), 'failedReason')).to.equal('boom');
      await job.promote();
      await rig.reaches('a', 'failed');
      await worker.close();
      await job.retry();
      const fields = await raw.hgetall(key('a'));
      expect(fields).to.include.keys('stacktrace', 'atm');
      expect(fields).to.not.have.any.keys('failedReason', 'finishedOn');
    });

    it('a parent lists its children in four keys, and they name it', async () => {
      const node = (jobId, name, opts) => ({ name, queueName: rig.name, opts: { jobId, ...opts } });
      const children = [
        node('done', 'good'),
        node('ignored', 'bad', { ignoreDependencyOnFailure: true }),
        node('later', 'good', { delay: 600_000 }),
        node('fatal', 'bad', { delay: 600_000, failParentOnFailure: true }),
      ];
      await rig.addFlow({ ...node('a', 'good'), children });
      expect(await raw.zrange(key('waiting-children'), 0, -1)).to.eql(['a']);
      expect(await raw.hget(key('done'), 'parentKey')).to.equal(key('a'));
      await rig.startWorker(jobs, { concurrency: 1 });
      await (await rig.bullmq.getJob('fatal')).promote();
      await rig.reaches('a', 'failed');
      expect(await raw.smembers(key('a:dependencies'))).to.eql([key('later')]);
      expect(await raw.zrange(key('a:unsuccessful'), 0, -1)).to.eql([key('fatal')]);
      expect(await raw.hkeys(key('a:failed'))).to.eql([key('ignored')]);
      expect(await raw.hkeys(key('a:processed'))).to.eql([key('done')]);
    });

    it('a child without "parentKey" is removed unnoticed, and a delayed parent can be promoted', async () => {
      const node = (jobId) => ({ name: 'good', queueName: rig.name, opts: { jobId } });
      const { job } = await rig.addFlow({ ...node('a'), children: [node('child')] });
      await raw.hdel(key('child'), 'parentKey');
      await rig.bullmq.remove('child');
      expect(await raw.zrem(key('waiting-children'), 'a')).to.equal(1);
      await raw.zadd(key('delayed'), 0, 'a');
      await job.promote();
      expect(await rig.stateOf('a')).to.equal('waiting');
    });

    it('"de:<id>" holds the id of a deduplicated job', async () => {
      await add('good', { deduplication: { id: 'key', ttl: 600_000 } });
      expect(await raw.get(key('de:key'))).to.equal('a');
    });
  });
}
