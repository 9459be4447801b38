//! A certificate's bytes: the magic, the version, and the body in bincode's standard form.

use bincode::config::standard;
use bincode::error::DecodeError as BincodeError;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{AnyCertificate, list};
use crate::limits::{CERTIFICATE_BYTES, DECODED_INTEGERS, OverLimit};

/// The last version that [`AnyCertificate`] opens.
pub const LATEST_FORMAT_VERSION: u32 = 3;

const MAGIC: &[u8; 8] = b"flatcert";

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecodeError {
    #[error("not a flatcert certificate")]
    NotACertificate,
    #[error(
        "the certificate has format version {0}, which is later than this program \
         reads: install a newer flatcert-check"
    )]
    LaterVersion(u32),
    #[error("the certificate is cut off")]
    CutOff,
    #[error("the certificate is damaged: it holds a value that the format does not have")]
    Malformed,
    #[error("the certificate is damaged: it is not in canonical form from byte {0} on")]
    NotCanonical(usize),
    #[error(transparent)]
    OverLimit(#[from] OverLimit),
}

impl AnyCertificate {
    /// Writes the certificate in its own version.
    pub fn encode(&self) -> Vec<u8> {
        match self {
            Self::V1(certificate) => encode(1, certificate),
            Self::V2(certificate) => encode(2, certificate),
            Self::V3(certificate) => encode(3, certificate),
        }
    }

    /// Accepts exactly the byte strings that [`AnyCertificate::encode`] writes, within the limits.
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let rest = bytes.strip_prefix(MAGIC);
        let rest = rest.ok_or(DecodeError::NotACertificate)?;
        let (version, body) = rest.split_first_chunk().ok_or(DecodeError::CutOff)?;
        match u32::from_le_bytes(*version) {
            0 => Err(DecodeError::NotACertificate),
            1 => decode(1, body, bytes).map(Self::V1),
            2 => decode(2, body, bytes).map(Self::V2),
            3 => decode(3, body, bytes).map(Self::V3),
            later => Err(DecodeError::LaterVersion(later)),
        }
    }
}

/// The value of another version's type that has the same bytes, if there is one.
pub fn recode<T: DeserializeOwned>(value: &impl Serialize) -> Option<T> {
    let bytes = bincode::serde::encode_to_vec(value, standard()).ok()?;
    let (recoded, length) = bincode::serde::decode_from_slice(&bytes, standard()).ok()?;
    (length == bytes.len()).then_some(recoded)
}

fn encode(version: u32, certificate: &impl Serialize) -> Vec<u8> {
    let mut bytes = [&MAGIC[..], &version.to_le_bytes()].concat();
    bincode::serde::encode_into_std_write(certificate, &mut bytes, standard())
        .expect("every certificate has an encoding, and a vector takes any bytes");
    bytes
}

fn decode<T>(version: u32, body: &[u8], bytes: &[u8]) -> Result<T, DecodeError>
where
    T: Serialize + DeserializeOwned,
{
    CERTIFICATE_BYTES.check(bytes.len())?;
    // Counts each integer at its full width, which bounds the digits of numbers too.
    let limited = standard().with_limit::<{ DECODED_INTEGERS.most as usize }>();
    let decoded = list::within_limit(|| bincode::serde::decode_from_slice(body, limited))?;
    let (certificate, _): (T, usize) = decoded.map_err(|error| match error {
        BincodeError::UnexpectedEnd { .. } => DecodeError::CutOff,
        BincodeError::LimitExceeded => DECODED_INTEGERS.passed().into(),
        _ => DecodeError::Malformed,
    })?;

    // The decoder lets through padded integers, padded numbers and trailing bytes.
    let canonical = encode(version, &certificate);
    if canonical != bytes {
        let common = canonical.iter().zip(bytes).take_while(|(a, b)| a == b);
        return Err(DecodeError::NotCanonical(common.count()));
    }
    Ok(certificate)
}
