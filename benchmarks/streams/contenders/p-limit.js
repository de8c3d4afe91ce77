import pLimit from 'p-limit';
import { WIDTH, limiterJobs } from '../jobs.js';

export default limiterJobs(() => pLimit(WIDTH));
