// Usage: node examples/worker-pool/main.js
import { countPrimes, createPool } from './pool.js';

// With one thread, the second job can run only if the first has really been stopped.
const pool = createPool(1);

const hopeless = countPrimes(pool, 1e12).timeout(500);
const modest = countPrimes(pool, 1e6);

console.log('Primes below 10^12:', await hopeless.canceled((error) => error.message));
console.log('Primes below 10^6:', await modest);
await pool.destroy();
