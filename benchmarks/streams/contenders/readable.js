import { Readable } from 'node:stream';
import { mapJobs } from '../jobs.js';

export default mapJobs((source, fn, options) => Readable.from(source).map(fn, options));
