// Loaded first by `npm run test:long`. A failure prints its seed; set PROPERTY_SEED to repeat it.
process.env.PROPERTY_RUNS ??= '100000';
process.env.PROPERTY_SEED ??= String(Date.now());
