import { lazy } from 'react';

// These two are most of the console's weight, and most pages need neither.
export const Editor = lazy(() => import('./editor.tsx'));
export const SchemaForm = lazy(() => import('./schema-form.tsx'));
