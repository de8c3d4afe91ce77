// Runs the code of docs/recipes.md, taken from the page.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { PGlite } from '@electric-sql/pglite';
import { expect } from 'chai';
import { CPromise, TimeoutError } from 'coscope';
import sinon from 'sinon';
import {
  deferred,
  expectCanceled,
  fakeClock,
  reasonOf,
  unhandledRejections,
} from '../../support/helpers.js';
import { endlessProgram, isAlive } from './support/processes.js';
import { node, root, scratch, write } from './support/project.js';

const sections = readFileSync(join(root, 'docs/recipes.md'), 'utf8').split(/^## /m);

function recipe(title, index = 0) {
  const section = sections.find((text) => text.startsWith(title + '\n'));
  return [...section.matchAll(/^```.*\n([^]*?)^```/gm)][index][1];
}

const load = (path) => import(pathToFileURL(path));
const importRecipe = (title, index = 0) =>
  load(write(`${title.replaceAll(' ', '-')}-${index}.js`, recipe(title, index)));

describe('the recipe for a transaction', () => {
  const failure = new Error('failure');
  let db, transaction, transfer;

  before(async () => {
    ({ transaction, transfer } = await importRecipe('A transaction'));
    db = await PGlite.create();
  });
  after(() => db.close());
  beforeEach(() =>
    db.exec(`
      DROP TABLE IF EXISTS accounts;
      CREATE TABLE accounts (name text, balance int CHECK (balance >= 0));
      INSERT INTO accounts VALUES ('a', 10), ('b', 0);`),
  );

  /** What is stored once the connection's next user has committed. */
  async function balances() {
    await db.exec('BEGIN; COMMIT');
    const { rows } = await db.query('SELECT balance FROM accounts ORDER BY name');
    return rows.map((row) => row.balance);
  }

  function stuckHalfWay() {
    const { promise: halfWay, resolve } = deferred();
    const task = transaction(db, function* (sql) {
      yield sql.query("UPDATE accounts SET balance = 0 WHERE name = 'a'");
      resolve();
      yield new CPromise();
    });
    return { task, halfWay };
  }

  it('commits, and gives the result of the body', async () => {
    await transfer(db, 'a', 'b', 3);
    expect(await balances()).to.deep.equal([7, 3]);
    const result = await transaction(db, function* (sql) {
      return (yield sql.query('SELECT 1 AS one')).rows;
    });
    expect(result).to.deep.equal([{ one: 1 }]);
  });

  it('rolls back when a query fails', async () => {
    expect((await reasonOf(transfer(db, 'a', 'b', 11))).message).to.include('check constraint');
    expect(await balances()).to.deep.equal([10, 0]);
  });

  it('keeps two at once on one connection apart', async () => {
    const outcomes = await CPromise.allSettled([
      transfer(db, 'a', 'b', 3),
      transaction(db, function* (sql) {
        for (let row = 0; row < 5; row++) yield sql.query("INSERT INTO accounts VALUES ('c', 1)");
        throw failure;
      }),
    ]);
    expect(outcomes.map(({ reason }) => reason)).to.deep.equal([undefined, failure]);
    expect(await balances()).to.deep.equal([7, 3]);
  });

  it('rolls nothing back when it is canceled while it waits for another', async () => {
    const credited = deferred();
    const goOn = new CPromise();
    const first = transaction(db, function* (sql) {
      yield sql.query("UPDATE accounts SET balance = 1 WHERE name = 'b'");
      credited.resolve();
      yield goOn;
    });
    await credited.promise;
    await transfer(db, 'a', 'b', 3).halt();
    goOn.resolve();
    await first;
    expect(await balances()).to.deep.equal([10, 1]);
  });

  it('refuses to be nested', async () => {
    const error = await reasonOf(transaction(db, () => transfer(db, 'a', 'b', 3)));
    expect(error.code).to.equal('E_DEADLOCK');
  });

  it('rolls back when a sibling fails', async () => {
    const { task, halfWay } = stuckHalfWay();
    const sibling = halfWay.then(() => Promise.reject(failure));
    expect(await reasonOf(CPromise.all([task, sibling]))).to.equal(failure);
    expect(await balances()).to.deep.equal([10, 0]);
  });

  it('rolls back when it loses a race', async () => {
    const { task, halfWay } = stuckHalfWay();
    expect(await CPromise.race([task, halfWay.then(() => 'won')])).to.equal('won');
    expect(await balances()).to.deep.equal([10, 0]);
  });

  it('rolls back on a cancel', async () => {
    const { task, halfWay } = stuckHalfWay();
    await halfWay;
    task.cancel();
    await expectCanceled(task);
    expect(await balances()).to.deep.equal([10, 0]);
  });

  it('rolls back at a deadline', async () => {
    const { task, halfWay } = stuckHalfWay();
    await halfWay;
    expect(await reasonOf(task.deadline(1))).to.be.instanceOf(TimeoutError);
    expect(await balances()).to.deep.equal([10, 0]);
  });

  it('rolls back when a child of the body fails in its cleanup', async () => {
    const task = transaction(db, function* (sql) {
      this.spawn(function* () {
        this.defer(() => Promise.reject(failure));
        yield new CPromise();
      });
      yield sql.query('DELETE FROM accounts');
    });
    expect(await reasonOf(task)).to.equal(failure);
    expect(await balances()).to.deep.equal([10, 0]);
  });

  for (const stop of ['cancel', 'halt']) {
    for (const [step, query] of ['BEGIN', 'the credit', 'the debit', 'COMMIT'].entries()) {
      it(`keeps all or nothing after a ${stop} during ${query}`, async () => {
        const sent = deferred();
        let count = 0;
        const connection = {
          query: (...args) => (count++ === step && sent.resolve(), db.query(...args)),
        };
        const task = transfer(connection, 'a', 'b', 3);
        await sent.promise;
        task[stop]();
        await expectCanceled(task);
        expect(db.isInTransaction()).to.equal(false);
        expect(await balances()).to.deep.equal(query === 'COMMIT' ? [7, 3] : [10, 0]);
      });
    }
  }

  it('is needed: a catch block keeps half of the work when a race is lost', async () => {
    const halfWay = deferred();
    const task = CPromise.run(function* () {
      try {
        yield db.exec("BEGIN; UPDATE accounts SET balance = 0 WHERE name = 'a'");
        halfWay.resolve();
        yield new CPromise();
      } catch {
        yield db.exec('ROLLBACK');
      }
    });
    await CPromise.race([task, halfWay.promise]);
    expect(await balances()).to.deep.equal([0, 0]);
  });
});

for (const [index, library] of ['node:child_process', 'execa'].entries()) {
  describe(`the recipe for a child process, with ${library}`, () => {
    let run;
    before(async () => ({ run } = await importRecipe('A child process', index)));

    it('follows the exit code', async () => {
      await run(process.execPath, ['-e', '']);
      const error = await reasonOf(run(process.execPath, ['-e', 'process.exit(3)']));
      expect(error.message).to.match(/(with|code) 3/);
    });

    it('fails if the command is missing', async () => {
      expect((await reasonOf(run(join(scratch, 'missing'), []))).code).to.equal('ENOENT');
    });

    if (library !== 'execa') {
      it('still reports a missing command after a cancel', async () => {
        const task = run(join(scratch, 'missing'), []);
        task.cancel();
        expect((await reasonOf(task)).code).to.equal('ENOENT');
      });
    }

    for (const [title, onSigterm, grace] of [
      ['takes its time to exit', '() => setTimeout(() => process.exit(1), 100)', 90_000],
      ['ignores SIGTERM', '() => {}', 50],
    ]) {
      for (const [stop, check] of [
        [(task) => task.cancel(), expectCanceled],
        [(task) => task.halt(), expectCanceled],
        [
          (task) => task.deadline(1, { grace: 1 }),
          async (task) => expect(await reasonOf(task)).to.be.instanceOf(TimeoutError),
        ],
      ]) {
        it(`waits for a process that ${title}, after ${stop}`, async () => {
          const program = endlessProgram(onSigterm);
          const task = run(process.execPath, program.args, { grace });
          const pid = await program.started();
          expect(isAlive(pid)).to.equal(true);
          stop(task);
          await check(task);
          expect(isAlive(pid)).to.equal(false);
        });
      }
    }
  });
}

describe('the recipe for a service class', () => {
  const hung = deferred();
  let server, users;

  before(async () => {
    write('users.ts', recipe('A service class'));
    const usage = write(
      'usage.ts',
      `import type { CPromise } from 'coscope';
      import { Users, type User } from './users.js';
      export const friends: CPromise<User[]> = new Users('').friendsOf(1);
      // @ts-expect-error
      export const wrong: CPromise<string> = new Users('').get(1);`,
    );
    const options = '--strict --skipLibCheck --types node --target es2022 --module nodenext';
    await node('node_modules/typescript/bin/tsc', ...options.split(' '), usage);
    const { Users } = await load(join(scratch, 'users.js'));

    const friends = { 1: [2, 3], 2: [], 3: [4] };
    server = createServer((request, response) => {
      const id = Number(request.url.split('/').pop());
      if (id === 4) hung.resolve(response);
      else
        response
          .writeHead(friends[id] ? 200 : 404)
          .end(JSON.stringify({ id, friends: friends[id] }));
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    users = new Users(`http://127.0.0.1:${server.address().port}`);
  });
  after(() => server.close().closeAllConnections());

  it('gives values and failures', async () => {
    expect((await users.friendsOf(1)).map((user) => user.id)).to.deep.equal([2, 3]);
    expect((await reasonOf(users.get(9))).message).to.equal('/users/9: status 404');
  });

  it('carries a cancel to the socket', async () => {
    const task = users.friendsOf(3);
    const closed = once(await hung.promise, 'close');
    task.cancel();
    await expectCanceled(task);
    await closed;
  });
});

describe('the recipe for a timeout that stops only the waiting', () => {
  let waitAtMost;
  before(async () => {
    const log = sinon.stub(console, 'log');
    ({ waitAtMost } = await importRecipe('A timeout that stops only the waiting').finally(() =>
      log.restore(),
    ));
  });

  it('gives a value that comes in time, and leaves no timer', async () => {
    const clock = fakeClock();
    const waiting = waitAtMost(CPromise.delay(5, 'value'), 10);
    await clock.tickAsync(5);
    expect(await waiting).to.equal('value');
    expect(clock.countTimers()).to.equal(0);
  });

  it('leaves the work running, and its late failure is reported', async () => {
    const failure = new Error('late');
    const work = new CPromise();
    expect(await reasonOf(waitAtMost(work, 1))).to.be.instanceOf(TimeoutError);
    expect([work.isPending, work.signal.aborted]).to.deep.equal([true, false]);
    work.reject(failure);
    expect(await unhandledRejections()).to.deep.equal([failure]);
  });
});

describe('the recipe for vitest', () => {
  it('passes under vitest', async () => {
    write('vitest/recipe.test.js', recipe('Testing with vitest'));
    const args = ['run', '--root', join(scratch, 'vitest'), '--reporter', 'json'];
    const { stdout } = await node('node_modules/vitest/vitest.mjs', ...args);
    expect(JSON.parse(stdout)).to.include({ success: true, numPassedTests: 3 });
  });
});
