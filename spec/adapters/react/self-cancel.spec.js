import { expect } from 'chai';
import { describeOnEachReact, request } from './environment.js';

// docs/migrating.md lists this as a difference from use-async-effect2.
describeOnEachReact('an effect that calls its own cancel() first', ({ hooks, mount, tick }) => {
  it('stops its own run, and not the one before', async () => {
    const log = [];
    const probe = mount((id) => {
      const [cancel, done, , , canceled] = hooks.useAsyncEffect(
        function* () {
          cancel();
          yield* request([], id);
          log.push(id);
        },
        [id],
      );
      return { done, canceled };
    }, 1);
    await tick(200);
    probe.update(2);
    await tick(200);
    expect(log).to.eql([]);
    expect(probe.current.canceled).to.equal(true);
  });
});
