import react from '@vitejs/plugin-react';
import { defineConfig } from 'vite';

export default defineConfig({
  plugins: [react()],
  // coscope is linked from the folder above, where it would find a second React.
  resolve: { dedupe: ['react', 'react-dom'] },
  build: {
    // The server's Content-Security-Policy allows no `data:` URL.
    assetsInlineLimit: 0,
    // The first with `light-dark()`. Its stand-in for older ones cannot keep the inspector dark.
    cssTarget: ['chrome123', 'firefox120', 'safari17.5'],
  },
  logLevel: 'warn',
});
