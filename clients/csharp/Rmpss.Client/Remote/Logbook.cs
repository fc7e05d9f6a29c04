using Google.Protobuf.Collections;
using Rmpss.Protocol;
using Rmpss.Trials;

namespace Rmpss.Client.Remote;

/// <summary>A run's evaluations: the stored ones, and then those made here, by batch and index.</summary>
internal sealed class Logbook(int width, bool hasOutputs)
{
    private readonly EvaluationTable table = new(width);
    private readonly List<(Piece Piece, V1.Values Values)> loose = [];

    public IReadOnlyList<Evaluation> Kept => table.Kept;

    public void Add(V1.Stored stored) =>
        Add(new ChunkPoints(new() { Points = stored.Points }, width), 0, stored.Values, stored.Outputs);

    /// <summary>Workers finish in any order, so values wait for <see cref="Settle"/>.</summary>
    public void Note(Piece piece, V1.Values values) => loose.Add((piece, values));

    /// <summary>Enters the values that were noted, whose chunks will get no more.</summary>
    public void Settle()
    {
        loose.Sort((one, other) => one.Values.FirstIndex.CompareTo(other.Values.FirstIndex));
        foreach (var (piece, values) in loose)
        {
            Add(piece.Points, values.FirstIndex - piece.Message.FirstIndex, values.Values_, values.Outputs);
        }

        loose.Clear();
    }

    private void Add(ChunkPoints points, int first, RepeatedField<double> values, V1.Outputs? outputs)
    {
        PointWriter source = points.CopyTo;
        for (var i = 0; i < values.Count; i++)
        {
            table.Add(source, first + i, values[i], hasOutputs ? OutputRows.Decode(outputs, i) : null);
        }
    }
}
