import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["**/target/", "**/.venv/", "**/node_modules/"] },
  js.configs.recommended,
  // Browser tests pass functions into the page, so they see both sets of globals.
  { files: ["{interop,benches}/**"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  { files: ["sill-*/**"], languageOptions: { sourceType: "script", globals: globals.browser } },
];
