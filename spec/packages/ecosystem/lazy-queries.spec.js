// Query builders that run their query when `then` is called.
import { PGlite } from '@electric-sql/pglite';
import Bluebird from 'bluebird';
import { expect } from 'chai';
import { CPromise, abortable, createRunner } from 'coscope';
import { each } from 'coscope/streams';
import { integer, pgTable } from 'drizzle-orm/pg-core';
import { drizzle } from 'drizzle-orm/pglite';
import { execa } from 'execa';
import knex from 'knex';
import { expectCanceled, turn, unhandledRejections } from '../../support/helpers.js';

/** Ways to hand over a query, each as a body that has just been stopped or not. */
const uses = {
  *'in CPromise.resolve'(query) {
    yield* CPromise.resolve(query);
  },
  *'in CPromise.all'(query) {
    yield* CPromise.all([query]);
  },
  *yielded(query) {
    yield query;
  },
  *returned(query) {
    return query;
  },
  *'in a yielded array'(query) {
    yield [query];
  },
  *'in a nested array'(query) {
    yield [1, [query, 2]];
  },
  *'in a yielded race'(query) {
    yield [[query, new CPromise()]];
  },
};

/** Tasks that would hand over a query later, and are stopped first. */
const lateUses = {
  'returned by a handler': (query, stop) =>
    CPromise.resolve().then((_value, link) => (stop(link), query)),
  'returned by a mapper': (query, stop) =>
    CPromise.all([1], {
      mapper() {
        return (stop(this), query);
      },
    }),
  'waiting for a slot': (query, stop) => {
    const group = CPromise.all([new CPromise(), query], { concurrency: 1 });
    return (stop(group), group);
  },
  'returned by an attempt': (query, stop) =>
    CPromise.retry(function () {
      return (stop(this), query);
    }),
  'returned by the handler of each': (query, stop) =>
    each([1], function () {
      return (stop(this), query);
    }),
  'returned by a call of a runner': (query, stop) =>
    createRunner(function () {
      return (stop(this), query);
    })(),
  'returned by a promisified function': (query, stop) =>
    CPromise.promisify(function () {
      return (stop(this), query);
    })(),
  'given to resolve by an executor': (query, stop) =>
    new CPromise((resolve, _reject, task) => (stop(task), resolve(query))),
};

describe('a lazy query', () => {
  let db;
  before(async () => {
    db = await PGlite.create();
    await db.exec('CREATE TABLE items (id int)');
  });
  after(() => db.close());
  beforeEach(() => db.exec('DELETE FROM items; INSERT INTO items VALUES (1)'));

  const rowsLeft = async () => (await turn(), await db.query('SELECT * FROM items')).rows.length;

  const deleteAll = {
    drizzle: () => drizzle(db).delete(pgTable('items', { id: integer() })),
    // With no pool, knex talks to the connection that it is given, as it would to one of pg.
    knex: () =>
      knex({ client: 'pg' })('items')
        .connection({
          query: ({ text, values }, done) =>
            db.query(text, values).then((result) => done(null, result), done),
        })
        .delete(),
  };

  for (const [builder, query] of Object.entries(deleteAll)) {
    for (const [name, use] of Object.entries(uses)) {
      it(`of ${builder}, ${name}, runs only if the body has not been stopped`, async () => {
        const start = (stop) =>
          CPromise.run(function* () {
            stop(this);
            return yield* use(query());
          });
        for (const stop of ['cancel', 'halt']) await expectCanceled(start((task) => task[stop]()));
        expect(await rowsLeft()).to.equal(1);
        await start(() => {});
        expect(await rowsLeft()).to.equal(0);
      });
    }

    for (const [name, use] of Object.entries(lateUses)) {
      it(`of ${builder}, ${name}, does not run after a cancel`, async () => {
        await expectCanceled(use(query(), (task) => task.cancel()));
        expect(await rowsLeft()).to.equal(1);
      });
    }

    it(`of ${builder} runs once in abortable, which waits for it after a cancel`, async () => {
      const task = abortable(query);
      task.cancel();
      await expectCanceled(task);
      expect((await db.query('SELECT * FROM items')).rows).to.deep.equal([]);
    });

    it(`of ${builder} still runs as cleanup`, async () => {
      await CPromise.delay(60_000).defer(query).halt();
      expect(await rowsLeft()).to.equal(0);
    });
  }
});

describe('a thenable whose work has started already', () => {
  const starters = {
    execa(signal, onEnd) {
      const args = ['-e', 'setTimeout(() => {}, 100_000)'];
      return execa(process.execPath, args, { cancelSignal: signal }).once('close', onEnd);
    },
    bluebird: (_signal, onEnd) =>
      Bluebird.delay(1).then(() => {
        onEnd();
        throw new Error('too late');
      }),
  };

  for (const [library, start] of Object.entries(starters)) {
    it(`of ${library}, yielded after a cancel, is no unhandled rejection`, async () => {
      await new Promise((onEnd) =>
        CPromise.run(function* () {
          const work = start(this.signal, onEnd);
          this.cancel();
          yield work;
        }),
      );
      // Each reports a few turns after the work has ended.
      await Bluebird.delay(100);
      expect(await unhandledRejections()).to.deep.equal([]);
    });
  }
});
