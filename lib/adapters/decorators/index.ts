export { cancel, listen } from './controllers.js';
export { canceled, done, progress } from './handlers.js';
export { ReactComponent } from './react-component.js';
export { async, atomic, innerWeight, label, timeout } from './settings.js';
