import { mount } from "../../lib/ui/mount.tsx";
import { Prompt } from "../../lib/ui/prompt/prompt.tsx";

mount(<Prompt />);
