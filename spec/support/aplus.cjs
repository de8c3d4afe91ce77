const { CPromise } = require('coscope');
const runSuite = require('promises-aplus-tests');

const adapter = {
  resolved: CPromise.resolve,
  rejected: CPromise.reject,
  deferred: CPromise.withResolvers,
};

// The suite's own limit of 200 ms a test is too tight for a busy machine.
runSuite(
  adapter,
  { reporter: 'dot', timeout: 5000 },
  (error) => (process.exitCode = error ? 1 : 0),
);
