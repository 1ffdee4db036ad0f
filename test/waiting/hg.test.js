import { HgClone } from '../support/hg-clone.js';
import { followAdvice } from './advice.js';

followAdvice(HgClone);
