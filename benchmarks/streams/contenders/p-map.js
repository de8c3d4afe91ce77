import { pMapIterable } from 'p-map';
import { mapJobs } from '../jobs.js';

export default mapJobs(pMapIterable);
