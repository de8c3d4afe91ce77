import { createPinia } from 'pinia';
import App from './App.vue';

export function create(createApp, props) {
  const app = createApp(App, props).use(createPinia());
  app.config.errorHandler = (error) => console.error(`errorHandler: ${error.message}`);
  return app;
}
