import { clusterConfigModel } from '#cluster';
import { settingsModel } from './model.ts';

const { tls, sasl, redisTls } = clusterConfigModel.shape;

/** The config file in full, which its JSON Schema is generated from. Importing it loads the cluster package. */
export const configModel = settingsModel.extend({ kafkaTls: tls, kafkaSasl: sasl, redisTls });
