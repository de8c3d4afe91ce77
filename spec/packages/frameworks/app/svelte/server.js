import { render as renderComponent } from 'svelte/server';
import App from './App.svelte';

export { backEnd } from './api';
export const render = (page) => renderComponent(App, { props: { page } }).body;
