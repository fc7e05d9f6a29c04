using Rmpss.Protocol;
using Rmpss.Trials;

namespace Rmpss.Client;

/// <summary>Checks the outputs that a function returns. Workers may call it at once.</summary>
internal sealed class OutputCheck(Problem problem)
{
    private readonly OutputBounds? bounds = OutputBounds.Of(problem);
    private readonly OutputNames names = new([]);

    /// <exception cref="InvalidOperationException">One is missing, or there are too many.</exception>
    public (double Value, IReadOnlyDictionary<string, double> Outputs) Read(
        IReadOnlyDictionary<string, double>? returned
    )
    {
        if (returned is not null && (bounds!.ComplaintAbout(returned) ?? names.Admit(returned.Keys)) is { } complaint)
        {
            throw new InvalidOperationException(complaint);
        }

        // Copied, since a function may fill one dictionary again and again.
        var outputs =
            returned is null || returned.Values.All(double.IsNaN) ? Evaluation.NoOutputs : returned.ToDictionary();
        return (bounds!.ValueOf(outputs), outputs);
    }
}
