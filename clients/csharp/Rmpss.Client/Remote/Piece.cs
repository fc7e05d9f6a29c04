using Rmpss.Protocol;

namespace Rmpss.Client.Remote;

/// <summary>A chunk as it came, and its points.</summary>
internal sealed record Piece(V1.Batch Message, ChunkPoints Points)
{
    /// <summary>The index in the batch of the point after its last.</summary>
    public int End => Message.FirstIndex + Points.Count;
}
