import type { McpApprovalRequestItem, McpCallItem, McpListToolsItem } from '../protocol/items.ts';
import type { Output } from './output.ts';

interface DeclaredCall {
  server_label: string;
  name: string;
  arguments: string;
}

export interface OpenMcpCall {
  id: string;
  progress(event: unknown): void;
  close(result: Pick<McpCallItem, 'output' | 'error'>): void;
}

export function writeToolList(output: Output, listing: McpListToolsItem): void {
  const slot = output.add<McpListToolsItem>({
    type: 'mcp_list_tools',
    server_label: listing.server_label,
    tools: [],
  });
  slot.emit('response.mcp_list_tools.in_progress');
  slot.emit(`response.mcp_list_tools.${listing.error ? 'failed' : 'completed'}`);
  slot.done(listing);
}

export function writeApprovalRequest(output: Output, callId: string, call: DeclaredCall): void {
  output.add<McpApprovalRequestItem>({ type: 'mcp_approval_request', id: callId, ...call }, callId).done();
}

export function openMcpCall(
  output: Output,
  call: DeclaredCall,
  approvalRequestId: string | null,
  fixedId?: string,
): OpenMcpCall {
  const slot = output.add<McpCallItem>(
    {
      type: 'mcp_call',
      status: 'in_progress',
      ...call,
      arguments: '',
      approval_request_id: approvalRequestId,
      output: null,
      error: null,
    },
    fixedId,
  );
  slot.emit('response.mcp_call.in_progress');
  slot.item.arguments = call.arguments;
  slot.emit('response.mcp_call_arguments.delta', { delta: call.arguments });
  slot.emit('response.mcp_call_arguments.done', { arguments: call.arguments });

  return {
    id: slot.item.id,
    progress: (progress) => slot.emit('response.mcp_call.in_progress', { progress }),
    close({ output = null, error = null }) {
      const status = error === null ? 'completed' : 'failed';
      slot.emit(`response.mcp_call.${status}`);
      slot.done({ ...slot.item, status, output, error });
    },
  };
}
