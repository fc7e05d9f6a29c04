using Rmpss.Goals;
using Rmpss.Protocol;

namespace Rmpss.Server.Storage;

internal sealed partial class Summary
{
    /// <summary>The curve's entries lie at least this factor apart, which keeps it to a few hundred.</summary>
    private const double CurveSpacing = 1.03;

    public Ranking Ranking => new(ProblemDecoder.Decode(Goal));

    public double? BestValue => Curve.Count > 0 ? Curve[^1].Value : null;

    public void Count(Entry entry)
    {
        var (ranking, record, best) = (Ranking, BestValue ?? double.NaN, -1);
        for (var k = 0; k < entry.Values.Count; k++)
        {
            var value = entry.Values[k];
            Evaluations++;
            if (!double.IsFinite(value))
            {
                FailedEvaluations++;
            }
            else if (ranking.IsBetter(value, record))
            {
                (record, best) = (value, k);
                if (Curve is [.., var before, var last] && last.Evaluation < CurveSpacing * before.Evaluation)
                {
                    Curve.RemoveAt(Curve.Count - 1);
                }

                Curve.Add(new V1.Improvement { Evaluation = Evaluations, Value = value });
            }
        }

        LastBatch = entry.Chunk.Id;
        BestPoint = best < 0 ? BestPoint : Wire.Pack(new ChunkPoints(entry.Chunk, Width)[best]);
    }
}
