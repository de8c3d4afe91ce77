import { expect } from 'chai';
import { CPromise, CanceledError, E_REASON_UNMOUNTED } from 'coscope';
import { expectCanceled, pendingTask, reasonOf, turn } from '../../support/helpers.js';

describe('shared work', () => {
  const consumers = {
    link: (work) => work.then((value) => value),
    body: (work) =>
      CPromise.run(function* () {
        return yield work;
      }),
    follower: (work) => new CPromise((resolve) => resolve(work)),
    group: (work) => CPromise.race([work]),
  };
  for (const [name, consume] of Object.entries(consumers)) {
    for (const request of ['cancel', 'halt']) {
      it(`goes on for the others when a ${name} leaves by ${request}`, async () => {
        const work = pendingTask();
        const [leaving, staying] = [consume(work), consume(work)];
        leaving[request]();
        await expectCanceled(leaving);
        expect(work).to.include({ isPending: true, isCanceled: false });
        work.resolve(1);
        expect(await staying).to.equal(1);
      });

      it(`stops when its last ${name} leaves by ${request}, with that one's error`, async () => {
        const work = pendingTask();
        const [first, second, third] = [consume(work), consume(work), consume(work)];
        second[request]('second');
        first[request]('first');
        expect(work.isPending).to.equal(true);
        third[request]('third');
        expect(work.isPending).to.equal(false);
        const errors = await Promise.all([first, second, third, work].map(reasonOf));
        expect(errors.map((error) => error.message)).to.eql(['first', 'second', 'third', 'third']);
      });
    }
  }

  const forces = {
    'the forced argument': (task) => task.cancel('stop', true),
    'a forced error': (task) => task.cancel(new CanceledError('stop', undefined, 0, true)),
    'a forced code': (task) => task.cancel(E_REASON_UNMOUNTED),
  };
  for (const [name, force] of Object.entries(forces)) {
    it(`stops for everyone by ${name}`, async () => {
      const work = pendingTask();
      const [first, second] = [consumers.body(work.then()), consumers.link(work)];
      force(first);
      expect(work.isPending).to.equal(false);
      expect(await expectCanceled(second)).to.equal(await expectCanceled(first));
    });
  }

  it('stops for everyone when it is canceled itself', async () => {
    const work = pendingTask();
    const waiting = Object.values(consumers).map((consume) => consume(work));
    expect(work.cancel()).to.equal(true);
    for (const task of waiting) expect(await expectCanceled(task)).to.equal(await reasonOf(work));
  });

  it('counts a native await as a consumer', async () => {
    const work = pendingTask();
    const awaiting = (async () => await work)();
    await turn();
    work.then().cancel();
    work.resolve(1);
    expect(await awaiting).to.equal(1);
  });

  it('counts a link that only handles errors as a consumer', () => {
    const work = pendingTask();
    work.catch(() => {});
    work.then().cancel();
    expect(work.isPending).to.equal(true);
  });

  it('does not count listeners as consumers', () => {
    const work = pendingTask()
      .onDone(() => {})
      .progress(() => {});
    work.then().cancel();
    expect(work.isCanceled).to.equal(true);
  });

  it('stops when one cancel takes all its consumers', async () => {
    const work = pendingTask();
    const group = CPromise.all([work, work, consumers.body(work), consumers.link(work)]);
    group.cancel();
    expect(await expectCanceled(group)).to.equal(await reasonOf(work));
  });

  it('lets the consumer that leaves recover in its own handler', async () => {
    const work = pendingTask();
    work.then();
    const leaving = work.catch((error) => error.message);
    leaving.cancel('left');
    expect(await leaving).to.equal('left');
    expect(work.isPending).to.equal(true);
  });

  it('lets a link leave a shared chain at once, while the chain is still waiting', async () => {
    const source = pendingTask();
    const shared = source.then((n) => n + 1).then((n) => n + 1);
    const [leaving, staying] = [shared.then().then(), shared.then()];
    leaving.cancel();
    await expectCanceled(leaving);
    source.resolve(1);
    expect(await staying).to.equal(3);
  });

  it('lets links leave a shared chain together', async () => {
    const source = pendingTask();
    const shared = source.then().then();
    const [staying, ...leaving] = [shared.then(), shared.then(), shared.then()];
    for (const link of leaving) link.cancel();
    await Promise.all(leaving.map((link) => expectCanceled(link)));
    source.resolve(1);
    expect(await staying).to.equal(1);
  });

  it("is forced without changing the caller's error", () => {
    const [work, error] = [pendingTask(), new CanceledError()];
    work.then();
    work.then().cancel(error, true);
    expect([work.isPending, error.forced]).to.eql([false, false]);
  });

  it('outlives its consumers when detached, and serves later ones', async () => {
    const cached = pendingTask().atomic('detached');
    const first = consumers.body(cached);
    first.cancel();
    await expectCanceled(first);
    const second = consumers.body(cached);
    cached.resolve(1);
    expect(await second).to.equal(1);
  });
});
