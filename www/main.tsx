// Starts the page.

import { render } from "preact";
import { App } from "./shell/App.js";
import { watchDrafts } from "./state/drafts.js";
import { watchDrops } from "./state/files.js";
import { watchAddress } from "./state/navigation.js";
import { watchOffline } from "./state/offline.js";
import { watchOutline } from "./state/outline.js";
import { watchTheme } from "./state/theme.js";

watchTheme();
watchOutline();
watchDrafts();
watchDrops();
watchAddress();
watchOffline();
render(<App />, document.getElementById("app") ?? document.body);
