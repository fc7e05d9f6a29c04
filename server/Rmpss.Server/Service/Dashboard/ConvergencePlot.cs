using Rmpss.Server.Markup;
using Rmpss.Server.Service.Storage;

namespace Rmpss.Server.Service.Dashboard;

/// <summary>The best value against the number of evaluations, on a logarithmic axis, as SVG.</summary>
internal static class ConvergencePlot
{
    private const double Left = 84,
        Right = 400,
        Top = 12,
        Bottom = 140;

    public static Html Of(Summary summary)
    {
        if (summary.Curve is not [var first, ..])
        {
            var lack =
                summary.Evaluations == 0 ? "evaluation"
                : summary.Evaluations > summary.FailedEvaluations ? "point within subject_to"
                : "finite value";
            return Html.Of($"""<p class="notice">No {lack} in this run yet.</p>""");
        }

        var last = summary.Curve[^1];
        var (low, high) = (Math.Min(first.Value, last.Value), Math.Max(first.Value, last.Value));

        // Enough digits to tell the ends apart, as with a log-likelihood that moves in its fifth.
        var digits = (int)Math.Clamp(3 + Math.Log10(Math.Max(Math.Abs(low), Math.Abs(high)) / (high - low)), 3, 8);
        var steps = summary.Curve.Select(step => $"H{X(step.Evaluation):F1}V{Y(step.Value):F1}");
        var decades = Enumerable
            .Range(0, 1 + (int)Math.Log10(summary.Evaluations))
            .Select(power => Math.Pow(10, power))
            .Select(count =>
                Html.Of(
                    $"""
                    <path class="grid" d="M{X(count):F1} {Top}V{Bottom}"/>
                    <text x="{X(count):F1}" y="{Bottom + 16}" text-anchor="middle">{Short(count)}</text>
                    """
                )
            );
        var caption =
            summary.IsNoisy ? "evaluations; the best value measured, with its noise"
            : summary.Sense.IsBetter(summary.Best!.Value, last.Value) && !summary.Best.IsInfeasible
                ? "evaluations; none has beaten the earlier rows"
            : "evaluations";
        return Html.Of(
            $"""
            <svg viewBox="0 0 420 176" role="img" aria-label="The best value against evaluations">
            {Html.Join(decades)}
            <path class="grid" d="M{Left} {Top}H{Right}M{Left} {Bottom}H{Right}"/>
            {Level(high)}{(low < high ? Level(low) : Html.Empty)}
            <text x="{(Left + Right) / 2}" y="172" text-anchor="middle">{caption}</text>
            <path class="curve" d="M{X(first.Evaluation):F1} {Y(first.Value):F1}{string.Concat(steps)}H{Right}"/>
            </svg>
            """
        );

        double X(double count) => Left + (Right - Left) * Math.Log(count) / Math.Log(Math.Max(2, summary.Evaluations));

        // Halved, because the difference of two finite values may not be finite.
        double Y(double value) =>
            low < high ? Bottom - (Bottom - Top) * ((value / 2 - low / 2) / (high / 2 - low / 2)) : (Top + Bottom) / 2;

        Html Level(double value) =>
            Html.Of(
                $"""<text x="{Left - 8}" y="{Y(value) + 4:F1}" text-anchor="end">{Text.Number(value, Math.Max(3, digits))}</text>"""
            );
    }

    private static string Short(double count) =>
        count switch
        {
            < 1e3 => $"{count}",
            < 1e6 => $"{count / 1e3}k",
            _ => $"{count / 1e6}M",
        };
}
