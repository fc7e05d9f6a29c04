using System.Buffers;
using System.Buffers.Binary;
using System.IO.Pipelines;
using Rmpss.Protocol;

namespace Rmpss.Server.Service.Runs;

/// <summary>Reserves memory for a call's requests before gRPC reads them, which it does whole.</summary>
internal sealed class Doorway(PipeReader body, MemoryBudget.Reservation memory)
{
    /// <summary>A byte that says whether a message is compressed, and four that give its length.</summary>
    private const int HeaderLength = 5;

    /// <summary>Less is free, so that a full server still lists and cancels runs.</summary>
    private const int FreeBytes = 1 << 16;

    /// <summary>In the transport's buffers, joined, parsed and decoded.</summary>
    private const int Copies = 4;

    private long announced;

    /// <exception cref="Refusal">There is no room for the next request.</exception>
    public async Task AwaitNext(CancellationToken cancellationToken)
    {
        var buffer = (await body.ReadAtLeastAsync(HeaderLength, cancellationToken)).Buffer;
        var length = buffer.Length < HeaderLength ? 0 : LengthIn(buffer.Slice(0, HeaderLength).ToArray());
        body.AdvanceTo(buffer.Start, buffer.GetPosition(Math.Min(buffer.Length, HeaderLength - 1)));

        // gRPC refuses a longer one unread.
        announced += length <= Wire.LargestRequest ? length : 0;
        memory.GrowTo(announced > FreeBytes ? Copies * announced : 0);
    }

    /// <summary>That of a compressed message says too little, and its footprint is reserved once it is read.</summary>
    private static long LengthIn(byte[] header) => BinaryPrimitives.ReadUInt32BigEndian(header.AsSpan(1));
}
