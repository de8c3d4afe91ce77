import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { App } from './app';
import '@fontsource-variable/inter';
import '@fontsource-variable/jetbrains-mono';
import './styles/page.css';
import './styles/controls.css';
import './styles/demos.css';
import './styles/inspector.css';
import './styles/compact.css';

createRoot(document.getElementById('root')!).render(
  <StrictMode>
    <App />
  </StrictMode>,
);
