// Runs in a thread of the pool. It never looks up from its work, and needs no code for cancellation.
function isPrime(number) {
  for (let divisor = 2; divisor * divisor <= number; divisor++) {
    if (number % divisor === 0) return false;
  }
  return true;
}

export default function countPrimes(limit) {
  let count = 0;
  for (let number = 2; number < limit; number++) if (isPrime(number)) count++;
  return count;
}
