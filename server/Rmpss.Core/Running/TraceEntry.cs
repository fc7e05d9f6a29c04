namespace Rmpss.Running;

/// <summary>A line of the trace: who asked for a batch, what it cost, and how much better the best value became.</summary>
internal sealed record TraceEntry(long Batch, string Strategy, int Evaluations, double Gain);
