import { hydrate, mount } from 'svelte';
import App from './App.svelte';

const { hydrates, ...props } = Object.fromEntries(new URLSearchParams(location.search));
(hydrates ? hydrate : mount)(App, { target: document.getElementById('app'), props });
