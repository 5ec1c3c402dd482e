// Puts the page together, and dials the controller.

import { mountHeader } from "./header.js";
import { dial } from "./link.js";
import { mountListen } from "./listen/button.js";
import { coveragePanel } from "./panels/coverage.js";
import { healthPanel } from "./panels/health.js";
import { mixPanel } from "./panels/mix.js";
import { oscPanel } from "./panels/osc.js";
import { speakersPanel } from "./panels/speakers.js";
import { mountTabs } from "./panels/tabs.js";
import { mountNodes } from "./room/nodes.js";
import { mountNotices } from "./room/notices.js";
import { mountRoom } from "./room/view.js";

mountHeader();
mountListen();
mountRoom();
mountNodes();
mountNotices();
mountTabs({
  Mix: mixPanel(),
  Speakers: speakersPanel(),
  Coverage: coveragePanel(),
  Health: healthPanel(),
  OSC: oscPanel(),
});
dial();
