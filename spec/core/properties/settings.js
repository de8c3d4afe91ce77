// `npm test` makes a quick run with a fixed seed. `npm run test:long` sets these for a long one.
const { PROPERTY_RUNS, PROPERTY_SEED } = process.env;

export const settings = {
  numRuns: Number(PROPERTY_RUNS ?? 1500),
  seed: Number(PROPERTY_SEED ?? 1),
  includeErrorInReport: true,
};
