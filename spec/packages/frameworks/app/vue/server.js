import { createSSRApp } from 'vue';
import { renderToString } from 'vue/server-renderer';
import { create } from './create.js';

export { backEnd } from './api';
export const render = (page) => renderToString(create(createSSRApp, { page }));
