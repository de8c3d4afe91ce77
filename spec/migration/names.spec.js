import { expect } from 'chai';
import * as ours from 'coscope';
import * as decorators from 'coscope/decorators';
import { guide, theirs } from './run.js';

const namesOf = (object) =>
  Object.getOwnPropertyNames(object).filter((name) => !/^(__esModule|E_MIGRATED)$/.test(name));

describe('each name of c-promise2 exists, or is listed in the guide:', () => {
  const listed = () => guide().slice(0, guide().indexOf('| Topic'));

  for (const [what, before, after] of [
    ['exports', theirs, ours],
    ['members of the default export', theirs.default, ours.default],
    ['statics', theirs.CPromise, ours.CPromise],
    ['methods and getters', theirs.CPromise.prototype, ours.CPromise.resolve()],
    ['statics of CanceledError', theirs.CanceledError, ours.CanceledError],
    ['members of a CanceledError', theirs.CanceledError.prototype, new ours.CanceledError()],
  ]) {
    it(what, () => {
      expect(namesOf(before)).to.have.length.above(4);
      for (const name of namesOf(before)) {
        const { value } = Object.getOwnPropertyDescriptor(before, name);
        if (!(name in after)) expect(listed(), name).to.include(`\`${name}\``);
        else if (/^(E_REASON|ATOMIC_TYPE)_/.test(name)) expect(after[name], name).to.equal(value);
        else if (typeof value === 'function') expect(after[name], name).to.be.a('function');
      }
    });
  }

  it('the exports that the root entry lacks are those of coscope/decorators', () => {
    expect(namesOf(theirs).filter((name) => !(name in ours))).to.have.members(
      Object.keys(decorators),
    );
  });
});
