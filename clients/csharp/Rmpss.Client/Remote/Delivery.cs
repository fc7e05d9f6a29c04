using Rmpss.Protocol;

namespace Rmpss.Client.Remote;

/// <summary>Consecutive chunks of a batch that are evaluated as one. They stay apart, to go back as they came.</summary>
internal sealed class Delivery(int width)
{
    private readonly List<Piece> pieces = [];

    public bool EndsBatch => pieces[^1].End == pieces[^1].Message.Size;

    private int FirstIndex => pieces[0].Message.FirstIndex;

    public void Add(V1.Batch chunk) => pieces.Add(new(chunk, new(chunk, width)));

    public Chunk ToChunk() =>
        new(
            pieces[0].Message.Id,
            FirstIndex,
            pieces[^1].End - FirstIndex,
            width,
            pieces is [var only] ? only.Points.CopyTo : CopyTo
        );

    /// <summary>Values for consecutive points, from the point <paramref name="offset"/>, as a message for each piece.</summary>
    public IEnumerable<(Piece Piece, V1.Values Values)> Answer(
        int offset,
        double[] values,
        IReadOnlyDictionary<string, double>[]? outputs
    )
    {
        var first = FirstIndex + offset;
        foreach (var piece in pieces)
        {
            var (from, to) = (Math.Max(first, piece.Message.FirstIndex), Math.Min(first + values.Length, piece.End));
            if (from < to)
            {
                var message = new V1.Values { BatchId = piece.Message.Id, FirstIndex = from };
                message.Values_.AddRange(new ArraySegment<double>(values, from - first, to - from));
                message.Outputs = outputs is null ? null : OutputRows.Encode(outputs[(from - first)..(to - first)]);
                yield return (piece, message);
            }
        }
    }

    private void CopyTo(int index, Span<double> point)
    {
        var piece = pieces.First(candidate => FirstIndex + index < candidate.End);
        piece.Points.CopyTo(FirstIndex + index - piece.Message.FirstIndex, point);
    }
}

/// <summary>A chunk as it came, and its points.</summary>
internal sealed record Piece(V1.Batch Message, ChunkPoints Points)
{
    /// <summary>The index in the batch of the point after its last.</summary>
    public int End => Message.FirstIndex + Points.Count;
}
