/** For a nested package, in which the name 'coscope' does not resolve. */
export const resolveFromRoot = (specifier) => import.meta.resolve(specifier);
