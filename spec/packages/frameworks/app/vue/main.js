import { createApp, createSSRApp } from 'vue';
import { create } from './create.js';

const { hydrates, ...props } = Object.fromEntries(new URLSearchParams(location.search));
create(hydrates ? createSSRApp : createApp, { ...props, keeps: !!props.keeps }).mount('#app');
