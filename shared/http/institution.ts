import { environment } from '../deployment/environment.ts';
import { checkFinancialId } from '../protocol/input/financial-id.ts';
import type { HttpRequest } from './request.ts';

export function checkInstitution({ event }: HttpRequest): void {
  checkFinancialId(environment.tenant(), event.headers['x-fapi-financial-id']);
}
