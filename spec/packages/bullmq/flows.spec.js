// The table has the main case, a cancel that goes down a flow. These are its edges.
import { expect } from 'chai';
import { expectCanceled, reasonOf } from '../../support/helpers.js';
import { E_CLEANUP_UNCONFIRMED, E_LEASE_EXPIRED } from './support/coscope.js';
import { createGate, createRig } from './support/rig.js';
import { PREFIX } from './support/topologies.js';
import { createWorld, until } from './support/world.js';

for (const release of ['BullMQ 6', 'BullMQ 5.55.0']) {
  describe(`a flow on ${release}`, () => {
    let rig, raw;
    beforeEach(async () => {
      rig = await createRig({ release });
      ({ raw } = createWorld());
    });

    const node = (jobId, { name = 'endless', data = {}, children, ...opts } = {}) => ({
      ...{ name, queueName: rig.name, data, children },
      opts: { jobId, ...opts },
    });
    const statesOf = (...ids) => Promise.all(ids.map((id) => rig.stateOf(id)));
    const keyOf = (id) => `${PREFIX}:${rig.name}:${id}`;
    const childOf = (id) => ({ parent: { id, queue: `${PREFIX}:${rig.name}` } });

    describe('whose parent is canceled', () => {
      it('keeps the children that have finished, if none is active', async () => {
        const children = [
          node('good', { name: 'good' }),
          node('bad', { name: 'bad', ignoreDependencyOnFailure: true }),
          node('later', { delay: 600_000 }),
        ];
        await rig.addFlow(node('root', { children }));
        await rig.startWorker({ good: () => 1, bad: () => Promise.reject(new Error('bad')) });
        await rig.reaches('good', 'completed');
        await rig.reaches('bad', 'failed');
        await rig.attach('root').halt();
        expect(await statesOf('good', 'bad', 'later')).to.eql(['completed', 'failed', 'unknown']);
        await expectCanceled(rig.attach('root'));
      });

      it('starts none of a thousand waiting children', async () => {
        const children = Array.from({ length: 1000 }, (_, n) => node(`child${n}`));
        await rig.addFlow(node('root', { children }));
        await rig.startWorker({ endless: rig.endless() }, { concurrency: 3 });
        await until(() => rig.log.length === 3);
        await rig.attach('root').halt();
        const count = (word) => rig.log.filter((entry) => entry.endsWith(word)).length;
        expect([count('started'), count('cleaned')]).to.eql([3, 3]);
        expect(await rig.bullmq.getWaitingCount()).to.equal(0);
      });

      it('reaches a job below a child that has failed', async () => {
        const below = [node('busy'), node('bad', { name: 'bad', failParentOnFailure: true })];
        const middle = node('middle', { children: below, ignoreDependencyOnFailure: true });
        await rig.addFlow(node('root', { children: [middle, node('later', { delay: 600_000 })] }));
        await rig.startWorker({ endless: rig.endless(), bad: () => Promise.reject(new Error()) });
        await rig.reaches('middle', 'failed');
        await rig.logged('busy started');
        await rig.attach('root').halt();
        expect(rig.log.at(-1)).to.equal('busy cleaned');
      });

      it('waits for a slow child after a quick one has failed the parent, and passes a halt on', async () => {
        const options = { failParentOnFailure: true };
        const children = [node('quick', options), node('slow', { name: 'stubborn', ...options })];
        await rig.addFlow(node('root', { children }));
        await rig.startWorker({
          endless: rig.endless(),
          *stubborn() {
            this.defer(() => rig.log.push('slow cleaned'));
            rig.log.push('slow started');
            for (;;) yield* waitForCancel();
          },
        });
        function* waitForCancel() {
          try {
            yield rig.library.CPromise.delay(600_000);
          } catch (error) {
            rig.log.push(`slow caught ${error.message}`);
          }
        }
        await rig.logged('quick started');
        await rig.logged('slow started');
        const task = rig.attach('root');
        task.cancel('user left');
        await rig.logged('slow caught user left');
        await rig.reaches('root', 'failed');
        const onlooker = rig.attach('root');
        await task.halt('enough');
        expect(rig.log.at(-1)).to.equal('slow cleaned');
        await expectCanceled(onlooker);
      });

      it("gives a failure of a child's cleanup to the caller, and reports the others", async () => {
        const strays = [];
        rig.library.CPromise.onStrayError((error) => strays.push(error));
        const data = { failCleanup: true };
        await rig.addFlow(node('root', { children: [node('a', { data }), node('b', { data })] }));
        await rig.startWorker({ endless: rig.endless() });
        await until(() => rig.log.length === 2);
        const error = await reasonOf(rig.attach('root').halt());
        await until(() => strays.length);
        expect([error, ...strays].map(({ message }) => message)).to.have.members([
          'cleanup of a failed',
          'cleanup of b failed',
        ]);
      });

      it("does not confirm the cleanup if a child's worker is silent, or has lost it", async () => {
        const impatient = await createRig({ release, queueOptions: { cancelTimeout: 2000 } });
        for (const [each, why] of [
          [impatient, 'its worker did not answer'],
          [rig, 'a worker lost a child'],
        ]) {
          rig = each;
          await rig.addFlow(node('root', { children: [node('child')] }));
          await rig.startWorker({ endless: createGate }, { isPlain: true });
          await rig.reaches('child', 'active');
          if (each !== impatient) await raw.del(`${keyOf('child')}:lock`);
          const error = await reasonOf(rig.attach('root').halt());
          expect(error.code).to.equal(E_CLEANUP_UNCONFIRMED);
          expect(error.message).to.include(why);
        }
      });

      it('stops the children that its body adds, even during its cleanup', async () => {
        const add = (jobId) => rig.bullmq.add('endless', {}, { jobId, ...childOf('root') });
        await rig.startWorker({
          endless: rig.endless(),
          *parent() {
            this.defer(() => add('late').then(() => rig.logged('late started')));
            yield add('early');
            yield rig.library.CPromise.delay(600_000);
          },
        });
        const task = rig.run('parent', {}, { jobId: 'root' });
        await rig.logged('early started');
        await task.halt();
        expect(rig.log).to.include.members(['early cleaned', 'late cleaned']);
      });

      it('stops the children when the lease of an active parent runs out', async () => {
        await rig.startWorker({ endless: rig.endless() });
        await rig.bullmq.add('endless', {}, { jobId: 'root', coscope: { v: 1, lease: 300_000 } });
        await rig.bullmq.add('endless', {}, { jobId: 'child', ...childOf('root') });
        await rig.logged('root started');
        await rig.logged('child started');
        await raw.hset(keyOf('root'), 'opts', '{"coscope":{"v":1,"lease":300}}');
        await raw.hset(keyOf('coscope:job:root'), 'leaseUntil', 1);
        await rig.logged('child cleaned');
        await expectCanceled(rig.attach('root'), E_LEASE_EXPIRED);
      });

      it('fails that parent if it is a child too, so that its own parent learns of it', async () => {
        const middle = node('middle', { children: [node('leaf')], failParentOnFailure: true });
        await rig.addFlow(node('root', { children: [middle] }));
        await rig.startWorker({ endless: rig.endless() });
        await rig.logged('leaf started');
        await rig.attach('middle').halt();
        expect((await reasonOf(rig.attach('root'))).message).to.match(/child .*middle failed/);
        expect(rig.log).to.eql(['leaf started', 'leaf cleaning', 'leaf cleaned']);
      });
    });

    describe("in which a canceled child's id is used again", () => {
      const jobs = {
        echo: (data) => data,
        gather: async (_data, job) => Object.values(await job.getChildrenValues()),
      };
      async function rerun(childOptions) {
        const children = [node('child', childOptions)];
        await rig.addFlow(node('root', { name: 'gather', children }));
        await rig.attach('child').halt();
        const fresh = rig.run('echo', 'fresh', { jobId: 'child' });
        // The worker comes only when the new run has met the canceled child.
        await until(async () => (await raw.get(keyOf('id'))) >= 3);
        await reasonOf(rig.attach('a look later'));
        await rig.startWorker(jobs);
        expect(await fresh).to.equal('fresh');
      }

      it('fails the parent first, with failParentOnFailure', async () => {
        await rerun({ failParentOnFailure: true });
        expect((await reasonOf(rig.attach('root'))).message).to.match(/child .* failed/);
      });

      it('gives the new result to a parent that still waits for that child', async () => {
        await rerun({});
        expect(await rig.attach('root')).to.eql(['fresh']);
      });
    });

    // Later releases refuse to deduplicate a child.
    if (release !== 'BullMQ 5.55.0') return;
    it('keeps a canceled child whose deduplication id is used again', async () => {
      const deduplication = { id: 'key', ttl: 600_000 };
      await rig.addFlow(node('root', { children: [node('later', { delay: 600_000 })] }));
      await rig.startWorker({ endless: rig.endless(), echo: (data) => data });
      const child = rig.run('endless', {}, { jobId: 'child', deduplication, ...childOf('root') });
      await rig.logged('child started');
      await child.halt();
      expect(await rig.run('echo', 'fresh', { deduplication })).to.equal('fresh');
      expect(await statesOf('child', 'root')).to.eql(['failed', 'waiting-children']);
    });
  });
}
