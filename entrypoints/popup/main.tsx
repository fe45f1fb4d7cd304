import { mount } from "../../lib/ui/mount.tsx";
import { Popup } from "../../lib/ui/popup/popup.tsx";

mount(<Popup />);
