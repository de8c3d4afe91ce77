export {
  CancelablePromise,
  CancelablePromise as default,
  cancelable,
  isCancelablePromise,
} from './cancelable-promise.js';
